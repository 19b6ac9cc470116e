"""Says how far a handle's layout agrees with its contents. docs/architecture.md has the states and their transitions.

Only this module changes the state. Each step that can be cut short first moves to a state from which the next question
recovers, so an error or Ctrl-C never leaves a half-changed layout to answer from.
"""

cimport cython

from timereach.contacts.contact cimport Contact
from timereach.runtime.memory cimport Vector, push

NAMES = ("current", "deferred", "dirty", "stand-in", "unread", "private", "closed")

cdef int ANY = -1


@cython.final
cdef class State:
    def __cinit__(self):
        self.now, self.deferred = DIRTY, Vector(sizeof(Contact))

    @property
    def name(self):
        return NAMES[self.now]

    @property
    def is_usable(self):
        """Whether the layout is whole. It may still lack the deferred contacts."""
        return self.now == CURRENT or self.now == DEFERRED or self.now == PRIVATE

    cdef int move(self, int allowed, Name to) except -1:
        """Go to another state, from one of those whose bits are set in `allowed`. Nothing leaves `closed`."""
        if self.now == CLOSED:
            return 0
        if not allowed & 1 << self.now:
            raise AssertionError(f"a handle cannot go from {self.name} to {NAMES[to]}")
        self.now = to
        return 0

    def begin_write(self):
        """Note that the layout is about to be written to, and return whether it was whole until now."""
        cdef bint was_whole = self.now != DIRTY
        self.move(1 << CURRENT | 1 << DEFERRED | 1 << DIRTY, DIRTY)
        return was_whole

    def end_write(self):
        """Note that the layout holds all the contents again, but for any deferred contacts."""
        self.move(1 << CURRENT | 1 << DEFERRED | 1 << DIRTY, DEFERRED if self.deferred.count else CURRENT)

    cdef int defer(self, const Contact* contact) except -1:
        """Within a write, keep a contact for later in place of inserting it."""
        (<Contact*>push(self.deferred))[0] = contact[0]
        return 0

    def drop_deferred(self):
        """Within a write, note that the layout has taken in the deferred contacts."""
        self.move(1 << DIRTY, DIRTY)
        self.deferred = Vector(sizeof(Contact))

    def invalidate(self):
        """Give the layout up, so that the next question makes it again from the contents."""
        self.move(ANY, UNREAD if self.now == UNREAD else DIRTY)
        self.deferred, self.stand_in = Vector(sizeof(Contact)), None

    def begin_reading(self):
        """Note that the contents are about to be read from the log, and cannot be trusted until that is done."""
        self.move(1 << DIRTY | 1 << UNREAD, UNREAD)

    def end_reading(self):
        self.move(1 << UNREAD, DIRTY)

    def keep_private(self):
        """Note that a reader has built a layout of its own, which later commits cannot be replayed into."""
        self.move(1 << DIRTY, PRIVATE)

    def use_stand_in(self, kernel, Py_ssize_t searches):
        """Let another kernel answer so many questions before the layout is brought up to date."""
        self.move(1 << DIRTY, STAND_IN)
        self.stand_in, self.searches_left = kernel, searches

    def take_stand_in(self):
        """Return the stand-in for one more question, or None if there is none or it has had its share."""
        if self.now != STAND_IN or not self.searches_left:
            return None
        self.searches_left -= 1
        return self.stand_in

    def close(self, str reason):
        self.invalidate()
        self.now, self.closed_because = CLOSED, reason
