"""A read-only OPC UA server, on a thread of its own."""

import asyncio
import hmac
import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from typing import Any, TypeAlias

from asyncua import Server, ua
from asyncua.crypto.permission_rules import USER_TYPES, User, UserRole
from asyncua.crypto.security_policies import SecurityPolicyFactory, SecurityPolicyNone

from ingest.event_loop import EventLoop
from ingest.opcua.address_space import NAMESPACE, AddressSpace
from ingest.opcua.certificates import application_uri
from plant.opcua.config import OpcUaServerConfig
from plant.opcua.queries import Identity
from plant.scada.snapshot import Snapshot
from plant.system.version import installed_version

log = logging.getLogger(__name__)

# The function returns the newest snapshot and its age in seconds, and never waits for the database.
Snapshots: TypeAlias = Callable[[], tuple[Snapshot, float]]

_REFRESH_S = 0.5
_ENCRYPTED = ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")
_CHANGING = (ua.ObjectIds.WriteRequest_Encoding_DefaultBinary, ua.ObjectIds.CallRequest_Encoding_DefaultBinary)


class _Permissions:
    def __init__(self, requests: set[int]) -> None:
        self._requests = {ua.NodeId(each) for each in requests}

    def check_validity(self, user: User, request: ua.NodeId, _body: Any) -> bool:
        return user.role == UserRole.User and request in self._requests


class _Users:
    def __init__(self, config: OpcUaServerConfig) -> None:
        self._login = _joined(config.username, config.password) if config.username else None

    def get_user(self, _: Any, username: str | None = None, password: str | None = None, **__: Any) -> User | None:
        is_known = self._login is None or hmac.compare_digest(self._login, _joined(username, password))
        return User(role=UserRole.User) if is_known else None


def _joined(username: str | None, password: str | None) -> bytes:
    return f"{username or ''}\0{password or ''}".encode()


async def _secure(server: Server, config: OpcUaServerConfig, identity: Identity) -> None:
    await server.set_application_uri(application_uri(identity.certificate))
    await server.load_certificate(identity.certificate)
    await server.load_private_key(identity.private_key)
    server.set_identity_tokens([ua.UserNameIdentityToken if config.username else ua.AnonymousIdentityToken])
    policies = [ua.SecurityPolicyType[f"{name}_SignAndEncrypt"] for name in _ENCRYPTED]
    if config.security == "none":
        policies += [ua.SecurityPolicyType.Basic256Sha256_Sign, ua.SecurityPolicyType.NoSecurity]
    else:
        # A plain channel always opens, for discovery. Left to itself, the library would answer every request on it.
        plain = SecurityPolicyFactory(SecurityPolicyNone, ua.MessageSecurityMode.None_, None, None, _Permissions(set()))
        server._policies.append(plain)
    server.set_security_policy(policies, _Permissions(set(USER_TYPES) - set(_CHANGING)))


async def _start(
    config: OpcUaServerConfig, identity: Identity, snapshots: Snapshots
) -> tuple[Server, asyncio.Task[None]]:
    server = Server(user_manager=_Users(config))
    server.name, server.application_type = "Siltwatch", ua.ApplicationType.Server
    await server.init()
    await server.set_build_info(NAMESPACE, server.name, server.name, installed_version(), "", datetime.now(UTC))
    server.set_endpoint(f"opc.tcp://{f'[{config.address}]' if ':' in config.address else config.address}:{config.port}")
    await _secure(server, config, identity)
    nodes = AddressSpace(server, await server.register_namespace(NAMESPACE))
    await nodes.refresh(*snapshots())
    await server.start()
    return server, asyncio.create_task(_keep_fresh(nodes, snapshots))


async def _keep_fresh(nodes: AddressSpace, snapshots: Snapshots) -> None:
    has_failed = False
    while True:
        await asyncio.sleep(_REFRESH_S)
        try:
            await nodes.refresh(*snapshots())
            has_failed = False
        except Exception:
            if not has_failed:
                log.exception("The values of the OPC UA server could not be renewed, so they are marked Bad.")
            has_failed = True
            await nodes.withdraw_all()


@contextmanager
def serving(config: OpcUaServerConfig, identity: Identity, snapshots: Snapshots) -> Iterator[None]:
    """Raises OSError if it cannot listen."""
    with closing(EventLoop("OPC UA server")) as loop:
        server, _refreshing = loop.run(_start(config, identity, snapshots))
        try:
            yield
        finally:
            loop.run(server.stop())
