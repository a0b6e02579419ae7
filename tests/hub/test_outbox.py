from breathcam.hub.outbox import CAPACITY, Outbox, QueuedEvent


def test_a_full_outbox_drops_the_oldest_and_says_so_once(caplog):
    outbox = Outbox()
    events = [QueuedEvent(str(number), "{}") for number in range(CAPACITY + 3)]
    for event in events:
        outbox.add(event)
    assert outbox.oldest() == events[3:]
    assert len(caplog.records) == 1
    outbox.remove(events[0])  # the broker may still confirm one that was dropped
    outbox.remove(events[3])
    assert outbox.oldest(2) == events[4:6]
