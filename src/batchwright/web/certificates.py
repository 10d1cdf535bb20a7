"""The certificate that the server makes for itself, and keeps beside the record."""

import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from batchwright.record.storage.database import OWNER_ONLY, naming_failures

_LIFE = timedelta(days=820)  # iPads refuse one that lasts over 825
_LEAST_LEFT = timedelta(days=30)


def own_certificate(board: Path, names: list[str]) -> tuple[Path, Path]:
    """With its key. It is made anew if it lacks one of the names, or is about to expire."""
    paths = board.with_suffix(".cert.pem"), board.with_suffix(".key.pem")
    wanted = dict.fromkeys(map(_general, [*names, socket.gethostname(), "localhost", "127.0.0.1"]))
    with naming_failures(paths[0]):
        if not (paths[1].exists() and _serves(paths[0], list(wanted))):
            _make(*paths, list(wanted))
    return paths


def _general(name: str) -> x509.GeneralName:
    with suppress(ValueError):
        return x509.IPAddress(ip_address(name))
    return x509.DNSName(name.encode("idna").decode().lower())


def _serves(path: Path, names: list[x509.GeneralName]) -> bool:
    with suppress(FileNotFoundError, ValueError, x509.ExtensionNotFound):
        own = x509.load_pem_x509_certificate(path.read_bytes())
        known = own.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return own.not_valid_after_utc > datetime.now(UTC) + _LEAST_LEFT and {*names} <= {*known}
    return False


def _make(path: Path, key_path: Path, names: list[x509.GeneralName]) -> None:
    """It can vouch for no other certificate, so a tablet may safely trust it."""
    key, since = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC) - timedelta(days=1)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "batchwright")])
    certificate = (
        x509.CertificateBuilder(
            subject, subject, key.public_key(), x509.random_serial_number(), since, since + _LIFE
        )
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    path.unlink(missing_ok=True)  # or a crash could leave it beside another's key
    key_path.touch(OWNER_ONLY)
    key_path.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    path.write_bytes(certificate.public_bytes(pem))
