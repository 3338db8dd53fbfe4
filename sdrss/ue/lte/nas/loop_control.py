"""The UE's side of test control (36.509 5.3, 5.4), for loop mode A."""

from sdrss.signalling.lte.nas.messages import Kind, Message
from sdrss.signalling.nas import loop_setup
from sdrss.ue.lte.nas.security import uplink


class LoopControl:
    def __init__(self) -> None:
        self.test_mode = False
        self.loop: dict[int, int] | None = None

    def receive(self, message: Message, has_bearer: bool) -> list[bytes]:
        """The plain answer. There is none where 36.509 leaves the UE's behaviour unspecified."""
        match message.kind:
            case Kind.ACTIVATE_TEST_MODE if message["Body"] == loop_setup.MODE_A and not has_bearer:
                self.test_mode = True
                return [uplink(Kind.ACTIVATE_TEST_MODE_COMPLETE)]
            case Kind.DEACTIVATE_TEST_MODE:
                self.test_mode, self.loop = False, None
                return [uplink(Kind.DEACTIVATE_TEST_MODE_COMPLETE)]
            case Kind.CLOSE_UE_TEST_LOOP if self.test_mode and has_bearer:
                if (sizes := loop_setup.decode(message["Body"])) is not None:
                    self.loop = sizes
                    return [uplink(Kind.CLOSE_UE_TEST_LOOP_COMPLETE)]
            case Kind.OPEN_UE_TEST_LOOP:
                self.loop = None
                return [uplink(Kind.OPEN_UE_TEST_LOOP_COMPLETE)]
        return []
