"""What programs rely on may be added to, but never taken away."""

from promised import pinned, present


def test_every_promise_is_kept():
    assert pinned()
    assert sorted(pinned() - present()) == []
