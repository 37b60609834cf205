"""Serves the grid viewer by itself on loopback, with the page's own files and one drawing."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import islands
from islands.report.grid import grid_key, grid_scene

FOLDERS = {"/": Path(__file__).with_name("viewer"), "/page": Path(islands.__file__).parent / "workbench" / "page"}
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".json": "application/json"}


@contextlib.contextmanager
def serving(design):
    """Yield the address of a page that shows the design."""
    drawing = json.dumps({"svg": grid_scene(design, for_page=True).svg(), "key": grid_key(design)}).encode()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            folder, _, name = urlsplit(self.path).path.rpartition("/")
            file = FOLDERS[folder or "/"] / name
            self.send_response(200)
            self.send_header("Content-Type", f"{MEDIA_TYPES[file.suffix]}; charset=utf-8")
            self.send_header("Content-Security-Policy", "default-src 'self'; img-src data:")
            self.end_headers()
            self.wfile.write(drawing if name == "drawing.json" else file.read_bytes())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/index.html"
        finally:
            server.shutdown()
