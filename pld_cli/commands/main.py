"""The `pld` command. Its modules import the library only when a command runs, so help is quick."""

import gc
import io
import os
import sys
import traceback
from typing import NoReturn

import click

from ..base.errors import InputError, shortened
from ..native.background import stragglers
from ..version import __version__
from .experiments import compare, degeneracy_survey, run, sweep, sweep_q
from .policy import decide, simulate
from .problems import check, convert, generate
from .roll import roll
from .solve import solve
from .terminal import reopen_closed_streams, say, start_logging

_EXPERIMENTS = (sweep_q, degeneracy_survey, compare, run)


@click.group(
    commands=[solve, simulate, decide, roll, sweep, check, convert, generate, *_EXPERIMENTS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="pld")
def pld() -> None:
    """Solve dynamic linear programs, and run experiments on the methods.

    \b
    Examples:
      pld solve battery --plot plan.png
      pld solve pt1 --method auglag --q 0.5
      pld compare pt2 pt3
    """


def main() -> NoReturn:
    # Imports make many objects that live on, and collecting among them only costs time.
    gc.set_threshold(500_000)
    reopen_closed_streams()
    start_logging()
    try:
        status = pld.main(prog_name="pld", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show(message := io.StringIO())
        say(message.getvalue().rstrip("\n"))
        status = 2
    except (InputError, OSError) as error:
        say(f"Error: {error}")
        status = 2
    except MemoryError:
        say("Error: there is not enough memory for this problem")
        status = 2
    except (click.Abort, KeyboardInterrupt):
        say("Interrupted.")
        status = 130
    except Exception as error:
        say(_internal_error(error))
        status = 70  # EX_SOFTWARE
    if stragglers():
        os._exit(status)  # another library's solver would not stop, and cannot be shut down safely
    gc.freeze()
    sys.exit(status)


def _internal_error(error: Exception) -> str:
    message = f"Internal error: {type(error).__name__}: {shortened(str(error), 300)}\n"
    if os.environ.get("PLD_TRACEBACK"):
        return message + "".join(traceback.format_exception(error)).rstrip("\n")
    return message + "This is a fault in pld or in its installation. PLD_TRACEBACK=1 shows where."
