"""`spindle-norms serve`."""

from argparse import Namespace
from pathlib import Path

from normative.dashboard.config import Config, default_data_dir


def run(arguments: Namespace) -> None:
    config = Config(
        host=arguments.host,
        port=arguments.port,
        allowed_hosts=tuple(arguments.allow_host),
        data_dir=Path(arguments.data_dir) if arguments.data_dir else default_data_dir(),
        keep_hours=arguments.keep_hours,
        workers=arguments.workers,
    )
    from normative.dashboard.app import create_app, serve

    serve(create_app(config), config, open_browser=arguments.open)
