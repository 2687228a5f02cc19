"""The dashboard: `python app.py` serves it, and `server` is its WSGI application (one process, many threads)."""

from normative.dashboard.app import create_app, serve
from normative.dashboard.config import Config

config = Config()
app = create_app(config)
server = app.server

if __name__ == "__main__":
    serve(app, config)
