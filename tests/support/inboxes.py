"""A mail server and a webhook on loopback."""

import json
import socket
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

PASSWORD = "s3cret-word"


class MailServer:
    """Its port refuses connections until it is entered."""

    def __init__(self):
        self.mails, self.dead = [], set()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"mailto://plant:{PASSWORD}@127.0.0.1:{self.port}?from=plant@example.org&to=duty@example.org"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.dead:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    def subjects_for(self, address):
        return [mail["Subject"] for mail in self.mails if address in mail["To"]]

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.mails.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def __enter__(self):
        def check(server, session, envelope, mechanism, login):
            return AuthResult(success=login.password == PASSWORD.encode(), handled=False)

        options = {"authenticator": check, "auth_require_tls": False, "server_hostname": "localhost"}
        self._controller = Controller(self, hostname="127.0.0.1", port=self.port, **options)
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()


class Provider:
    """Stands in for a service's API: keeps each request's path and body, and answers with `answer`."""

    def __init__(self, answer=None):
        self.requests, self.answer = [], answer or {}
        provider = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                provider.requests.append(
                    (self.path, self.rfile.read(int(self.headers["Content-Length"] or 0)).decode())
                )
                answer = provider.answer(*provider.requests[-1]) if callable(provider.answer) else provider.answer
                self.send_response(answer if isinstance(answer, int) else 200)
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            do_GET = do_POST  # noqa: N815

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class Webhook:
    """Answers with `status`, and hangs while `answering` is clear."""

    def __init__(self):
        self.posts, self.status = [], 200
        self.called, self.answering = threading.Event(), threading.Event()
        self.answering.set()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                post = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.called.set()
                hook.answering.wait()
                if hook.status == 200:
                    hook.posts.append(post)
                self.send_response(hook.status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"json://127.0.0.1:{self._server.server_port}/{PASSWORD}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()
