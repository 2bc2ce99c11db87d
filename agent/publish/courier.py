"""Follows each message over one connection until the broker has accepted it, and sends again what it refused.

An MQTT 5 broker gives its verdict in the acknowledgement. Under 3.1.1 the proof is the echo: the room subscribes to
its own topics, and the broker passes back only what it has passed on.
"""

import itertools
import math
from dataclasses import dataclass

from paho.mqtt.client import topic_matches_sub
from paho.mqtt.reasoncodes import ReasonCode

from agent.publish.connection import Connection
from agent.publish.outbox import Outbox

IN_FLIGHT = 10  # events; the rest wait in the outbox, which is bounded where paho's own queue is not
ECHO_S = 3.0  # from the acknowledgement
RETRY_S = 2.0
MAX_BLIND_RETRY_S = 60.0  # an event without an echo may have arrived all the same, so its repeats thin out
NO_ECHO = "it was not passed back"


@dataclass
class Sent:
    topic: str
    payload: str
    number: int | None  # an event's, in the outbox
    due_t: float = math.inf  # for its echo


class Courier:
    def __init__(self, connection: Connection, outbox: Outbox, prefix: str) -> None:
        self.refused: dict[str, str] = {}  # why, by topic
        self._connection, self._outbox, self._prefix = connection, outbox, prefix
        self._subscribed: list[str] = []
        self._event_topic = prefix + "event"
        self._unproven: dict[int, Sent] = {}  # by message id
        self._retained: dict[str, str] = {}
        self._tried: dict[str, int] = {}  # the numbers of the events that were sent, by payload
        self._mended = False
        self._retry_t = self._event_retry_t = 0.0
        self._event_wait_s = RETRY_S

    @property
    def problem(self) -> str | None:
        """One line for each family of topics, however many of them are refused."""
        refused = dict(self.refused)
        if own := [topic for topic in refused if self._is_own(topic)]:
            what, why = f"topics under {self._prefix}", refused[own[0]]
        elif refused:
            what, why = "the hub's discovery topics", next(iter(refused.values()))
        else:
            return None
        return f"the MQTT broker refuses {what} ({why}); 'roomsight doctor' prints the access list that they need"

    def subscribe(self, topics: list[str]) -> None:
        if new := [topic for topic in topics if topic not in self._subscribed]:
            self._subscribed += new
            self._connection.client.subscribe([(topic, 0) for topic in new])

    def retain(self, topic: str, payload: str) -> None:
        """An empty payload withdraws the topic."""
        mid = self._connection.client.publish(topic, payload, qos=1, retain=True).mid
        if not payload:
            self._retained.pop(topic, None)
            self.refused.pop(topic, None)
            return
        self._retained[topic] = payload
        if self._connection.names_refusals or any(topic_matches_sub(own, topic) for own in self._subscribed):
            self._unproven[mid] = Sent(topic, payload, None)

    def send_events(self) -> None:
        """In order. Behind a refused one the rest wait, but for alarms that may yet get through unproven."""
        flying, waiting = self._flying(), self._outbox.waiting
        ready = (number for number in waiting if number not in flying)
        if self._event_topic in self.refused:
            if self._connection.names_refusals:
                return
            ready = (
                number for number in ready if waiting[number][1] and waiting[number][0] not in self._tried
            )
        for number in list(itertools.islice(ready, max(IN_FLIGHT - len(flying), 0))):
            # An alarm waits for the verdict on the one before, which it must not overtake as a list is mended.
            behind = waiting[number][1] and any(waiting[n][1] for n in self._flying() & waiting.keys())
            if behind and self._connection.names_refusals:
                return
            self._send_event(number)

    def take_answer(self, mid: int, reason: ReasonCode, now: float) -> None:
        if mid not in self._unproven:
            return
        if not self._connection.names_refusals:
            self._unproven[mid].due_t = now + ECHO_S
        elif reason.is_failure:
            self._refuse(self._unproven.pop(mid).topic, str(reason))
        else:
            sent = self._unproven.pop(mid)
            self._accept(sent.topic, sent.payload)

    def take_echo(self, topic: str, payload: str) -> None:
        """A late one counts too."""
        if self._connection.names_refusals:
            return
        echoed = [
            mid for mid, sent in self._unproven.items() if (sent.topic, sent.payload) == (topic, payload)
        ]
        for mid in echoed:
            del self._unproven[mid]
        if echoed or payload in self._tried:
            self._accept(topic, payload)

    def follow_up(self, now: float) -> None:
        for mid in [mid for mid, sent in self._unproven.items() if now > sent.due_t]:
            self._refuse(self._unproven.pop(mid).topic, NO_ECHO)
            self.send_events()
        if self._mended:  # whatever else was sent meanwhile may have been thrown away too
            self._mended, self._event_retry_t, self._event_wait_s = False, now, RETRY_S
            self._retain_again(list(self._retained))
            self.send_events()
        elif self.refused and now >= self._retry_t:
            self._retry_t = now + RETRY_S
            own = [topic for topic in self.refused if self._is_own(topic)]
            self._retain_again(own + [topic for topic in self.refused if topic not in own][:1])
        if self._event_topic in self.refused and now >= self._event_retry_t and not self._flying():
            self._event_retry_t = now + self._event_wait_s
            if not self._connection.names_refusals:
                self._event_wait_s = min(2 * self._event_wait_s, MAX_BLIND_RETRY_S)
            for oldest in list(itertools.islice(self._outbox.waiting, 1)):
                self._send_event(oldest)

    def _is_own(self, topic: str) -> bool:
        return topic.startswith(self._prefix)

    def _flying(self) -> set[int]:
        return {sent.number for sent in self._unproven.values() if sent.number is not None}

    def _retain_again(self, topics: list[str]) -> None:
        underway = {sent.topic for sent in self._unproven.values() if sent.due_t == math.inf}
        for topic in topics:
            if topic in self._retained and topic not in underway:
                self.retain(topic, self._retained[topic])

    def _send_event(self, number: int) -> None:
        payload = self._outbox.waiting[number][0]
        mid = self._connection.client.publish(self._event_topic, payload, qos=1).mid
        self._unproven[mid], self._tried[payload] = Sent(self._event_topic, payload, number), number

    def _refuse(self, topic: str, why: str) -> None:
        if topic == self._event_topic or topic in self._retained:
            self.refused[topic] = why

    def _accept(self, topic: str, payload: str) -> None:
        if self.refused.pop(topic, None):
            self._mended = True
            # Those were sent while the list was still closed, and their silence is no news.
            self._unproven = {mid: sent for mid, sent in self._unproven.items() if sent.due_t == math.inf}
        if topic == self._event_topic:
            self._outbox.remove(self._tried.pop(payload, 0))
            self.send_events()
