"""The UE's side of test control (36.509 5.3, 5.4; 38.509 5.2, 5.3), for loop mode A."""

from sdrss.signalling.nas import loop_setup
from sdrss.signalling.nas.messages import Common, Message
from sdrss.signalling.nas.system import System


class LoopControl:
    def __init__(self, system: System) -> None:
        self._system = system
        self.test_mode = False
        self.loop: dict[int, int] | None = None

    def receive(self, message: Message, has_bearer: bool) -> list[bytes]:
        """The plain answer. There is none where 36.509 leaves the UE's behaviour unspecified."""
        uplink = self._system.codec.uplink
        match message.kind:
            case Common.ACTIVATE_TEST_MODE if message["Body"] == loop_setup.MODE_A and not has_bearer:
                self.test_mode = True
                return [uplink(Common.ACTIVATE_TEST_MODE_COMPLETE)]
            case Common.DEACTIVATE_TEST_MODE:
                self.test_mode, self.loop = False, None
                return [uplink(Common.DEACTIVATE_TEST_MODE_COMPLETE)]
            case Common.CLOSE_UE_TEST_LOOP if self.test_mode and has_bearer:
                if (sizes := loop_setup.decode(message["Body"], self._system.marks_nr_drbs)) is not None:
                    self.loop = sizes
                    return [uplink(Common.CLOSE_UE_TEST_LOOP_COMPLETE)]
            case Common.OPEN_UE_TEST_LOOP:
                self.loop = None
                return [uplink(Common.OPEN_UE_TEST_LOOP_COMPLETE)]
        return []
