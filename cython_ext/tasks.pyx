"""Work that is set up with the GIL and runs without it, and threads that run it.

Passing the GIL between threads costs as much as a kernel does, so a worker that needed it would gain nothing.
"""

from cpython.ref cimport PyObject


cdef extern from "Python.h" nogil:
    PyObject *item "PyTuple_GET_ITEM"(PyObject *items, Py_ssize_t index)
    PyObject *entry "PyList_GET_ITEM"(PyObject *items, Py_ssize_t index)
    Py_ssize_t size "PyTuple_GET_SIZE"(PyObject *items)


cdef extern from "tasks.h" nogil:
    enum:
        BATCHES
        NO_WORK

    ctypedef struct roster_t:
        unsigned oldest, next

    void roster_init(roster_t *roster, bint spins)
    int roster_pending(const roster_t *roster)
    void roster_offer(roster_t *roster, int count)
    void roster_close(roster_t *roster)
    int roster_take(roster_t *roster, int keep)
    int roster_try(roster_t *roster, double patience_s)
    void roster_finish(roster_t *roster)


cdef class Task:
    """Calling it runs it on this thread."""

    def __call__(self):
        with nogil:
            self.run()

    cdef void run(self) noexcept nogil:
        pass


cdef class _Call(Task):
    """For the rare step that has no kernel. It takes the GIL."""

    cdef object function
    cdef list errors

    def __init__(self, function, list errors):
        self.function, self.errors = function, errors

    cdef void run(self) noexcept nogil:
        with gil:
            self.call()

    cdef void call(self) noexcept:
        try:
            self.function()
        except BaseException as error:
            self.errors.append(error)


cdef class Crew:
    """One thread starts and finishes batches; any others `serve`.

    Batches run one after another. A batch's chains run side by side, each in order.
    """

    cdef roster_t roster
    cdef list batches, errors

    def __cinit__(self, bint spins=False):
        """With `spins`, which needs a core for each thread, a thread waits a little before it sleeps."""
        roster_init(&self.roster, spins)
        self.batches, self.errors = [None] * BATCHES, []

    @property
    def pending(self):
        """The batches that have been started and are not yet done."""
        return roster_pending(&self.roster)

    def start(self, chains, last=()):
        """The chain `last` follows all the others of its batch."""
        if roster_pending(&self.roster) == BATCHES:
            raise RuntimeError(f"{BATCHES} batches have not been finished")
        batch = tuple([tuple([self.as_task(step) for step in chain]) for chain in (*chains, last)])
        self.batches[self.roster.next % BATCHES] = batch
        roster_offer(&self.roster, len(batch))

    def assist(self, double patience_s):
        """Runs one chain that no worker has begun, but not a `last`. It says whether one turned up in time."""
        cdef int number
        with nogil:
            number = roster_try(&self.roster, patience_s)
            if number != NO_WORK:
                self.run(number)
        return number != NO_WORK

    def finish(self, unsigned short keep=0):
        """Joins in until at most `keep` batches are pending. It raises what any step has raised."""
        if roster_pending(&self.roster) > keep:
            with nogil:
                self.work(keep)
        if self.errors:
            error = self.errors[0]
            self.errors.clear()
            raise error

    def serve(self):
        """Returns once the crew is closed."""
        with nogil:
            self.work(-1)

    def close(self):
        with nogil:
            self.work(0)
        roster_close(&self.roster)

    cdef Task as_task(self, step):
        return step if isinstance(step, Task) else _Call(step, self.errors)

    cdef void work(self, int keep) noexcept nogil:
        cdef int number = roster_take(&self.roster, keep)
        while number != NO_WORK:
            self.run(number)
            number = roster_take(&self.roster, keep)

    cdef void run(self, int number) noexcept nogil:
        cdef PyObject *chain = item(entry(<PyObject *>self.batches, self.roster.oldest % BATCHES), number)
        cdef int step
        for step in range(size(chain)):
            (<Task>item(chain, step)).run()
        roster_finish(&self.roster)
