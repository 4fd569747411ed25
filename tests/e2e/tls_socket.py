"""Puts TLS under a test client. Unlike ssl.SSLSocket, it can half-close, and send a part of a record."""
import contextlib
import io
import ssl

from clients import HOST


class TlsSocket(io.RawIOBase):
    """Reading raises ssl.SSLEOFError if the server closes without a close_notify."""

    def __init__(self, plain, context):
        self.plain, self.incoming, self.outgoing = plain, ssl.MemoryBIO(), ssl.MemoryBIO()
        self.tls = context.wrap_bio(self.incoming, self.outgoing, server_hostname=HOST)
        self._complete(self.tls.do_handshake)
        self.plain.sendall(self.outgoing.read())

    def _complete(self, step):
        while True:
            try:
                return step()
            except ssl.SSLWantReadError:
                if self.outgoing.pending:
                    self.plain.sendall(self.outgoing.read())
                if data := self.plain.recv(1 << 16):
                    self.incoming.write(data)
                else:
                    self.incoming.write_eof()

    def encrypt(self, data):
        self.tls.write(data)
        return self.outgoing.read()

    def sendall(self, data):
        self.plain.sendall(self.encrypt(data))

    def shutdown(self, _how):
        """Sends a close_notify, and leaves TCP open."""
        with contextlib.suppress(ssl.SSLWantReadError):
            self.tls.unwrap()
        self.plain.sendall(self.outgoing.read())

    def readable(self):
        return True

    def readinto(self, buffer):
        try:
            return self._complete(lambda: self.tls.read(len(buffer), buffer))
        except ssl.SSLZeroReturnError:
            return 0

    def close(self):
        self.plain.close()
        super().close()


def secure(client, ca, version=ssl.TLSVersion.TLSv1_3):
    """Shakes hands on a client that has sent nothing yet, and returns it."""
    context = ssl.create_default_context(cafile=ca)
    context.options &= ~ssl.OP_IGNORE_UNEXPECTED_EOF
    context.minimum_version = context.maximum_version = version
    client.reader.close()
    client.socket = TlsSocket(client.socket, context)
    client.reader = io.BufferedReader(client.socket)
    return client
