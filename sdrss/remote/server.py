"""The socket: messages are lines, and each connection's are carried out in their order."""

import asyncio
import re
import socket
from collections.abc import AsyncIterator
from contextlib import suppress

from sdrss.errors import BenchError
from sdrss.remote.instrument import Instrument
from sdrss.remote.scpi import Error, ScpiError

MAX_MESSAGE_BYTES = 4096
MAX_CONNECTIONS = 16

_MESSAGES_AHEAD = 64  # beyond these, TCP makes the client wait
# Any web page can make a browser post lines of its choice to a loopback port. These come before them.
_HTTP = re.compile(rb"[A-Z]+ /\S* HTTP/|Host: ", re.IGNORECASE)


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:  # the latter is for a name that cannot be encoded
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise BenchError(f"Cannot listen on {host} port {port}: {cause}.") from None


class Server:
    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._connections: dict[asyncio.Task[None], float] = {}  # with the time of the last message

    async def serve(self, listener: socket.socket, closing: asyncio.Event) -> None:
        """Returns when `closing` is set and the run has stopped."""
        server = await asyncio.start_server(self._accept, sock=listener)
        try:
            await closing.wait()
        finally:
            server.close()
            for each in self._connections:
                each.cancel()
            await self._instrument.stop()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """The longest silent makes room, so that forgotten connections cannot keep an ABORt out."""
        if len(self._connections) == MAX_CONNECTIONS:
            quietest = min(self._connections, key=self._connections.__getitem__)
            del self._connections[quietest]
            quietest.cancel()
        writer.transport.set_write_buffer_limits(0)  # so that a drained response survives the abort below
        task = asyncio.create_task(self._converse(reader, writer))
        self._connections[task] = task.get_loop().time()
        task.add_done_callback(lambda _: self._connections.pop(task, None))
        task.add_done_callback(lambda _: writer.transport.abort())

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Reading goes on beside the commands, to see a client leave while one of them waits."""
        waiting: asyncio.Queue[bytes | None] = asyncio.Queue(_MESSAGES_AHEAD)
        gone, this = asyncio.Event(), asyncio.current_task()
        assert this

        async def receive() -> None:
            with suppress(OSError):
                async for line in _lines(reader):
                    await waiting.put(line)
            gone.set()
            await waiting.put(None)

        receiver = asyncio.create_task(receive())
        try:
            with suppress(OSError):
                while (message := await waiting.get()) is not None and not _HTTP.match(message):
                    self._connections[this] = this.get_loop().time()
                    if len(message) > MAX_MESSAGE_BYTES:
                        too_long = ScpiError(Error.INPUT_OVERRUN, f"a line holds up to {MAX_MESSAGE_BYTES} bytes.")
                        self._instrument.status.report(too_long)
                    elif (response := await self._instrument.execute(message, gone)) is not None:
                        writer.write(response.encode() + b"\n")
                        await writer.drain()
                    await asyncio.sleep(0)  # for the other clients
        finally:
            receiver.cancel()


async def _lines(reader: asyncio.StreamReader) -> AsyncIterator[bytes]:
    """Of one that is too long, only enough is kept to show that. One without its end is dropped."""
    begun = b""
    while chunk := await reader.read(MAX_MESSAGE_BYTES):
        *lines, begun = (begun + chunk).split(b"\n")
        begun = begun[: MAX_MESSAGE_BYTES + 1]
        for line in lines:
            yield line
