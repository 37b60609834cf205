"""The command `islands serve`, which opens the workbench."""

from pathlib import Path

import click


@click.command()
@click.argument("path", type=click.Path(path_type=Path), default=".")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="On this machine only.  [default: any free one]")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def serve(path: Path, port: int, no_browser: bool) -> None:
    """Open the workbench on a folder, a problem or a run.

    It reads and writes only within that folder. Ctrl-C ends it; searches go on.
    """
    from islands.workbench.server import serve_folder

    serve_folder(path, port, opens_browser=not no_browser)
