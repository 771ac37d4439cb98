"""Opening a session: the security that was asked for, trust in both directions, and the reasons for a refusal."""

from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from asyncua import Client, ua
from asyncua.crypto import security_policies
from sqlalchemy import Engine

from ingest.opcua.certificates import application_uri, fingerprint, first_of_chain, identity_in_files, own_identity
from ingest.sources.base import SourceError
from ingest.sources.opcua.settings import OpcUaSource, Security
from plant.opcua.queries import Identity

_PORT = 4840
_TIMEOUT_S = 5.0
_SESSION_MS = 30_000  # a PLC has few sessions, and must soon forget that of a lost connection
_MODES = {
    "none": ua.MessageSecurityMode.None_,
    "sign": ua.MessageSecurityMode.Sign,
    "encrypt": ua.MessageSecurityMode.SignAndEncrypt,
}
# The strongest comes first. The older policies rest on SHA-1, and the standard has withdrawn them.
_POLICIES = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyNone,
)
_LOGIN = "refuses the login: check the user name and the password"
_DISTRUST = "does not trust Siltwatch's certificate: accept it there, or get it from Set-up → SCADA → OPC UA server"
_CAUSES = {
    "BadUserAccessDenied": _LOGIN,
    "BadIdentityTokenRejected": _LOGIN,
    "BadIdentityTokenInvalid": _LOGIN,
    "BadCertificateUntrusted": _DISTRUST,
    "BadSecurityChecksFailed": _DISTRUST,
    "BadCertificateTimeInvalid": "refuses the certificate's dates: check the server's clock",
    "BadTooManySessions": "has no free session",
    "BadTimeout": "does not answer",
}


class UntrustedServerError(SourceError):
    def __init__(self, message: str, certificate: bytes) -> None:
        super().__init__(message)
        self.certificate = certificate


@dataclass(frozen=True)
class Login:
    """Sources with the same login share a session."""

    url: str
    security: Security
    server_fingerprint: str | None
    username: str | None
    password: str | None = field(repr=False)
    identity: Identity | None

    @classmethod
    def of(cls, source: OpcUaSource, engine: Engine) -> Self:
        identity = None
        if source.certificate_file and source.key_file:
            try:
                identity = identity_in_files(source.certificate_file, source.key_file)
            except (OSError, ValueError, TypeError) as error:
                raise SourceError(f"The client certificate or its key cannot be used: {error}.") from None
        elif source.security != "none":
            identity = own_identity(engine)
        return cls(source.opcua, source.security, source.server_fingerprint, source.username, source.password, identity)

    def failure(self, error: Exception) -> SourceError:
        if isinstance(error, ua.UaStatusCodeError):
            name = ua.StatusCode(error.code).name
            cause = _CAUSES.get(name, f"refuses with {name}")
        elif isinstance(error, OSError) and error.strerror:
            cause = "cannot be reached"
        else:
            cause = "does not answer, or has closed the connection"
        return SourceError(f"The OPC UA server {self.url} {cause}.")


def _choose(login: Login, endpoints: list[ua.EndpointDescription]) -> tuple[type, ua.EndpointDescription]:
    usable = [(policy, each) for policy in _POLICIES for each in endpoints if each.SecurityPolicyUri == policy.URI]
    for policy, endpoint in usable:
        if endpoint.SecurityMode == _MODES[login.security]:
            return policy, endpoint
    offered = [name for name, mode in _MODES.items() if any(each.SecurityMode == mode for _, each in usable)]
    advice = f"Set it to {' or '.join(offered)}" if offered else "Turn on the policy Basic256Sha256 on the server"
    raise SourceError(f"The OPC UA server {login.url} does not offer the security “{login.security}”. {advice}.")


def _trusted_certificate(login: Login, endpoint: ua.EndpointDescription) -> bytes:
    certificate = first_of_chain(endpoint.ServerCertificate or b"")
    if fingerprint(certificate) != login.server_fingerprint:
        state = (
            "another certificate than the trusted one"
            if login.server_fingerprint
            else "a certificate that is not trusted yet"
        )
        message = f"The OPC UA server {login.url} has {state}. Its SHA-256 is {fingerprint(certificate)}."
        raise UntrustedServerError(f"{message} Check it with Preview in Set-up.", certificate)
    return certificate


async def sign_in(login: Login) -> Client:
    address = urlsplit(login.url)
    url = login.url if address.port else address._replace(netloc=f"{address.netloc}:{_PORT}").geturl()
    client = Client(url, timeout=_TIMEOUT_S, watchdog_intervall=_TIMEOUT_S)
    client.name = client.description = "Siltwatch"
    client.session_timeout = _SESSION_MS
    policy, endpoint = _choose(login, await client.connect_and_get_server_endpoints())
    if identity := login.identity:
        client.application_uri = application_uri(identity.certificate)
        trusted = _trusted_certificate(login, endpoint)
        await client.set_security(
            policy, identity.certificate, identity.private_key, server_certificate=trusted, mode=endpoint.SecurityMode
        )
    if login.username:
        client.set_user(login.username)
        client.set_password(login.password or "")
    try:
        await client.connect()
    except Exception as error:
        if isinstance(error, ua.UaStatusCodeError) or not login.identity:
            raise
        # It has just answered, and many servers refuse a certificate by closing the connection.
        raise SourceError(f"The OPC UA server {login.url} ends the connection. It probably {_DISTRUST}.") from None
    return client
