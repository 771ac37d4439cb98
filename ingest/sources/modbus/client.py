"""One connection to a device, a gateway or a serial line, and its failures in words."""

import errno
import select
import socket
import time
from contextlib import suppress
from typing import Any

import serial
from pymodbus import FramerType, ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException

from ingest.sources.modbus.settings import Endpoint, ModbusSource
from ingest.sources.serial_errors import windows_errno

# Exception codes: Modbus Application Protocol Specification V1.1b3, section 7.
_REFUSALS = {
    1: "it does not offer {table} registers (illegal function)",
    2: "it has no {span} (illegal address). Addresses count from 0, so try one less than the manual's",
    3: "it does not give {span} in one read (illegal data value)",
    4: "it failed while reading {span} (device failure)",
    5: "it needs more time (acknowledge)",
    6: "it is busy",
}
_OF_GATEWAY = {10: "has no path to", 11: "gets no answer from"}
_MAX_STRAY_READS = 100
_PORT_ERRORS = {
    errno.ENOENT: "there is no such port",
    errno.EACCES: "Siltwatch's account may not use it",
    errno.EAGAIN: "another program, or a separate collector process, is using it",
    errno.EBUSY: "another program is using it",
}


class ModbusError(Exception):
    """The message is shown to operators."""


class UnreachableError(ModbusError):
    """No connection could be made."""


class BrokenError(ModbusError):
    """The connection ended during a read."""


class SilenceError(ModbusError):
    """The unit did not answer."""


class RefusalError(ModbusError):
    """The unit answered, but not with the registers."""


def _line_settings(source: ModbusSource) -> dict[str, Any]:
    if source.endpoint.transport != "serial":
        return {}
    return {"baudrate": source.baud, "parity": source.parity[0].upper(), "stopbits": source.stop_bits}


# Both clients open the connection themselves, because pymodbus would only log why it failed.
def _over_network(endpoint: Endpoint, timeout_s: float) -> ModbusTcpClient:
    framer = FramerType.SOCKET if endpoint.transport == "tcp" else FramerType.RTU
    client = ModbusTcpClient(endpoint.host, port=endpoint.port, framer=framer, retries=0)
    try:
        client.socket = socket.create_connection((endpoint.host, endpoint.port), max(timeout_s, 2.0))
    except socket.gaierror:
        raise UnreachableError(f"The name {endpoint.host} is not known on this network.") from None
    except OSError as error:
        raise UnreachableError(f"Cannot connect to {endpoint}: {str(error.strerror or error).lower()}.") from None
    return client


def _over_serial_port(name: str, timeout_s: float, settings: dict[str, Any]) -> ModbusSerialClient:
    client = ModbusSerialClient(name, retries=0, **settings)
    try:
        client.socket = serial.Serial(name, timeout=timeout_s, write_timeout=timeout_s, exclusive=True, **settings)
    except Exception as error:  # pyserial lets termios.error through, which Windows does not have
        number = windows_errno(error) or getattr(error, "errno", None) or 0
        reason = _PORT_ERRORS.get(number, "it is not a serial port, or refuses these settings")
        raise UnreachableError(f"Cannot open {name}: {reason}.") from None
    return client


def _drop_unread_bytes(client: ModbusTcpClient | ModbusSerialClient) -> None:
    """pymodbus does this on a serial port only."""
    if isinstance(client.socket, socket.socket):
        for _ in range(_MAX_STRAY_READS):
            if not select.select([client.socket], [], [], 0)[0]:
                return
            if not client.socket.recv(4096):
                raise ConnectionResetError


def _refusal(code: int, source: ModbusSource, count: int) -> ModbusError:
    if code in _OF_GATEWAY:
        return SilenceError(f"The gateway at {source.endpoint} {_OF_GATEWAY[code]} unit {source.unit_id}.")
    span = f"register {source.address}" if count == 1 else f"registers {source.address} to {source.address + count - 1}"
    reason = _REFUSALS.get(code, f"exception code {code}")
    words = reason.format(table=source.registers, span=f"{source.registers} {span}")
    return RefusalError(f"Modbus unit {source.unit_id} refuses: {words}.")


class Client:
    """The client connects when it has to. Only one thread at a time may use it."""

    def __init__(self) -> None:
        self._client: ModbusTcpClient | ModbusSerialClient | None = None
        self._settings: dict[str, Any] = {}
        self._owing_units: set[int] = set()

    def read(self, source: ModbusSource, count: int) -> list[int]:
        """An RTU answer does not name its question, so a late one would pass for the next register's value.

        The first answer of a unit that has left a question open is therefore not used.
        """
        if source.unit_id in self._owing_units:
            with suppress(RefusalError):
                self._ask(source, count)
            time.sleep(source.timeout_s)  # what it still owes arrives now, and is dropped before the next question
            self._owing_units.discard(source.unit_id)
        return self._ask(source, count)

    def _ask(self, source: ModbusSource, count: int) -> list[int]:
        client = self._connected(source)
        read = client.read_holding_registers if source.registers == "holding" else client.read_input_registers
        try:
            _drop_unread_bytes(client)
            answer = read(source.address, count=count, device_id=source.unit_id)
        except (ConnectionException, OSError):
            self.close()
            if source.endpoint.transport != "tcp":  # a gateway may hand the answer to the next connection
                self._owing_units.add(source.unit_id)
            raise BrokenError(f"The connection to {source.endpoint} was lost.") from None
        except ModbusException:
            self._let_late_answer_pass(source)
            raise SilenceError(
                f"Timeout: no valid answer from unit {source.unit_id} at {source.endpoint} in {source.timeout_s:g} s."
            ) from None
        if answer.isError():
            raise _refusal(answer.exception_code, source, count)
        if answer.function_code != (3 if source.registers == "holding" else 4) or len(answer.registers) != count:
            self._let_late_answer_pass(source)
            raise RefusalError(f"Modbus unit {source.unit_id} answered with other registers than those asked for.")
        return list(answer.registers)

    def close(self) -> None:
        if self._client:
            self._client.close()  # type: ignore[no-untyped-call]
        self._client = None

    def _connected(self, source: ModbusSource) -> ModbusTcpClient | ModbusSerialClient:
        endpoint, settings = source.endpoint, _line_settings(source)
        if self._client is None or not self._client.connected or settings != self._settings:
            self.close()
            self._settings = settings
            self._client = (
                _over_serial_port(endpoint.host, source.timeout_s, settings)
                if settings
                else _over_network(endpoint, source.timeout_s)
            )
        for parameters in (self._client.comm_params, self._client.transaction.comm_params):
            parameters.timeout_connect = source.timeout_s  # despite its name, the wait for an answer
            parameters.handle_local_echo = source.echo
        if settings:
            time.sleep(max(3.5 * 11 / source.baud, 0.002))  # the silence that separates RTU frames
        return self._client

    def _let_late_answer_pass(self, source: ModbusSource) -> None:
        if source.endpoint.transport != "tcp":
            self._owing_units.add(source.unit_id)
            time.sleep(source.timeout_s)  # on a two-wire line, the next question would collide with it
        self.close()
