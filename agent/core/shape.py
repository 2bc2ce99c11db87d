"""What the depth model puts out, for each cell of a picture. Training and detection both read it from here."""

POSTURES = ("standing", "sitting", "lying", "low")  # low: bending, crouching, kneeling or on all fours
CELL = 4  # pixels along a cell's side
MASK = slice(0, CELL * CELL)  # for each of its pixels, the log odds that it shows a person
# From those pixels to points of the body, in metres: to the right in the picture, down it, and deeper.
CENTRE, HEAD, HIPS = slice(16, 19), slice(19, 22), slice(22, 25)
SPREAD = 25  # the logarithm of the centre's likely error
POSTURE = slice(26, 30)
ON_FLOOR = 30  # log odds: lying, sitting, kneeling or crawling on it
STATURE = 31  # metres, less the usual
OUTPUTS = 32
