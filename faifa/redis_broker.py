"""Kombu's Redis transport, mended so that a worker outlives a restart of Redis.

When Redis is down as a job ends, kombu cannot acknowledge its message and goes on counting it
against the worker's prefetch limit. The worker then never asks Redis for another, so it never
notices that it must reconnect. Here the message's place is freed whether Redis answers or not.
"""

from kombu.transport import redis, virtual


class QoS(redis.QoS):
    def ack(self, delivery_tag: str) -> None:
        try:
            super().ack(delivery_tag)  # type: ignore[no-untyped-call]
        finally:
            virtual.QoS.ack(self, delivery_tag)

    def reject(self, delivery_tag: str, requeue: bool = False) -> None:
        try:
            super().reject(delivery_tag, requeue)  # type: ignore[no-untyped-call]
        finally:
            virtual.QoS.ack(self, delivery_tag)


class Channel(redis.Channel):
    QoS = QoS


class Transport(redis.Transport):
    Channel = Channel
