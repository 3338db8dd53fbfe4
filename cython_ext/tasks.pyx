"""Work that is set up with the GIL and runs without it, and threads that run it.

Passing the GIL between threads costs as much as a kernel does, so a worker that needed it would gain nothing.
"""

from cpython.ref cimport PyObject


cdef extern from "Python.h" nogil:
    PyObject *item "PyTuple_GET_ITEM"(PyObject *items, Py_ssize_t index)
    Py_ssize_t size "PyTuple_GET_SIZE"(PyObject *items)


cdef extern from "tasks.h" nogil:
    ctypedef struct roster_t:
        pass

    void roster_init(roster_t *roster, bint spins)
    void roster_offer(roster_t *roster, int count, bint closed)
    int roster_take(roster_t *roster, bint finished, bint worker)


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
    """One thread starts and finishes batches; any others `serve`. A batch's chains run side by side, each in order."""

    cdef roster_t roster
    cdef tuple chains
    cdef list errors

    def __cinit__(self, bint spins=False):
        """With `spins`, which needs a core for each thread, a thread waits a little before it sleeps."""
        roster_init(&self.roster, spins)
        self.errors = []

    def start(self, chains, last=()):
        """The chain `last` follows all the others, on the thread that finishes them."""
        if self.chains is not None:
            raise RuntimeError("the last batch has not been finished")
        self.chains = tuple([tuple([self.as_task(step) for step in chain]) for chain in (*chains, last)])
        roster_offer(&self.roster, len(self.chains), False)

    def finish(self):
        """Runs the chains that no worker has begun, and waits for the others. It raises what a step has raised."""
        with nogil:
            self.work(False)
        self.chains = None
        if self.errors:
            error, self.errors = self.errors[0], []
            raise error

    def serve(self):
        """Returns once the crew is closed."""
        with nogil:
            self.work(True)

    def close(self):
        with nogil:
            self.work(False)
        roster_offer(&self.roster, 0, True)

    cdef Task as_task(self, step):
        return step if isinstance(step, Task) else _Call(step, self.errors)

    cdef void work(self, bint worker) noexcept nogil:
        cdef PyObject *chain
        cdef int number = roster_take(&self.roster, False, worker), step
        while number >= 0:
            chain = item(<PyObject *>self.chains, number)
            for step in range(size(chain)):
                (<Task>item(chain, step)).run()
            number = roster_take(&self.roster, True, worker)
