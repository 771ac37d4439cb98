"""The certificates by which OPC UA applications know each other."""

import hashlib
import socket
from pathlib import Path
from uuid import uuid4

from asyncua.crypto.cert_gen import generate_private_key, generate_self_signed_app_certificate
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from cryptography.x509.oid import ExtendedKeyUsageOID
from sqlalchemy import Engine

from plant.opcua.queries import Identity, get_identity

# A certificate that ran out would silence the sensors on some night that nobody has planned for.
_VALID_DAYS = 30 * 365
_PEM = b"-----BEGIN"


def make_identity() -> Identity:
    key, host = generate_private_key(), socket.gethostname()
    names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(f"urn:siltwatch:{uuid4()}")]
    names += [x509.DNSName(host)] if host.isascii() else []
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    certificate = generate_self_signed_app_certificate(key, "Siltwatch", {}, names, uses, _VALID_DAYS)
    return Identity(
        certificate.public_bytes(Encoding.DER), key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    )


def own_identity(engine: Engine) -> Identity:
    """In a transaction of its own, because a server may be told to trust it even if a preview is never saved."""
    with engine.begin() as db:
        return get_identity(db, make=make_identity)


def identity_in_files(certificate_file: str, key_file: str) -> Identity:
    """Each may be PEM or DER. Raises OSError, ValueError or TypeError."""
    certificate, key = Path(certificate_file).read_bytes(), Path(key_file).read_bytes()
    if _PEM in certificate:
        certificate = x509.load_pem_x509_certificate(certificate).public_bytes(Encoding.DER)
    load_key = serialization.load_pem_private_key if _PEM in key else serialization.load_der_private_key
    application_uri(certificate)
    return Identity(certificate, load_key(key, None).private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))


def application_uri(certificate: bytes) -> str:
    for extension in x509.load_der_x509_certificate(certificate).extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier):
                return uri
    raise ValueError("it names no application URI")


def first_of_chain(certificates: bytes) -> bytes:
    """A server may send its authorities' certificates behind its own. Bytes 2 and 3 give the first one's length."""
    return certificates[: 4 + int.from_bytes(certificates[2:4])]


def fingerprint(certificate: bytes) -> str:
    return hashlib.sha256(certificate).hexdigest()


def thumbprint(certificate: bytes) -> str:
    """What the screens of most OPC UA products show."""
    return hashlib.sha1(certificate, usedforsecurity=False).hexdigest()
