import numpy as np

from agent.track.association import associate

FAR = np.inf


def test_clear_links_misses_and_newcomers_need_no_second_level():
    def never(rows, columns):
        raise AssertionError

    assert associate(np.array([[0.1, FAR, FAR], [FAR, FAR, FAR], [FAR, FAR, 0.2]]), [never]) == {0: 0, 2: 2}


def test_only_conflicting_links_go_up_and_they_stop_once_settled():
    asked = []

    def level(cost):
        return lambda rows, columns: asked.append((rows.tolist(), columns.tolist())) or np.array(cost)

    gate = np.array([[0.0, FAR, FAR], [FAR, 0.5, 0.6], [FAR, 0.6, 0.5]])
    levels = [level([[0, 0], [0, 0]]), level([[9, 0], [0, 9]]), level([[0, 99], [99, 0]])]
    assert associate(gate, levels) == {0: 0, 1: 2, 2: 1}
    assert asked == [([1, 2], [1, 2])] * 2


def test_links_are_one_to_one_possible_and_independent_of_order():
    rng = np.random.default_rng(0)
    for _ in range(300):
        gate = rng.uniform(0, 12, rng.integers(0, 7, 2))
        gate[gate > 7] = FAR
        links = associate(gate, [])
        assert len(set(links.values())) == len(links)
        assert all(gate[link] < FAR for link in links.items())
        left_over = np.delete(np.delete(gate, list(links), axis=0), list(links.values()), axis=1)
        assert (left_over == FAR).all()
        rows, columns = (rng.permutation(side) for side in gate.shape)
        assert {rows[r]: columns[c] for r, c in associate(gate[rows][:, columns], []).items()} == links
