"""Whether MOSEK can be used on this machine."""

import functools
import os
from typing import Any

from choicebounds.basics.errors import SolverError


def apply_licence(path: str | None) -> None:
    """Name the config's licence to MOSEK, here and in every job that starts from here."""
    if path:
        os.environ["MOSEKLM_LICENSE_FILE"] = os.path.expanduser(path)  # noqa: PTH111  It may be a server's address.


@functools.cache
def mosek_obstacle() -> str | None:
    """Why MOSEK cannot run and what to do about it, or None if it can."""
    try:
        import mosek
    except ImportError:
        return "MOSEK is not installed. Run 'pip install mosek', if it has a build for this platform."
    try:
        with mosek.Env() as environment:
            # Linear programs need the first feature, and conic ones both.
            for feature in (mosek.feature.pts, mosek.feature.pton):
                _check_out(mosek, environment, feature)
    except mosek.Error as error:
        return (
            f"MOSEK has no usable licence for linear and conic programs ({error.errno}). Academics get one free at "
            "https://www.mosek.com/products/academic-licenses/. Save it as mosek/mosek.lic in your home "
            "folder, or give its path as 'mosek_licence' in the config."
        )
    return None


def _check_out(mosek: Any, environment: Any, feature: Any) -> None:
    """A licence whose tokens are all in use will do, since each solve waits for one."""
    try:
        environment.checkoutlicense(feature)
    except mosek.Error as error:
        if error.errno != mosek.rescode.err_license_max:
            raise


def require_mosek() -> None:
    if obstacle := mosek_obstacle():
        raise SolverError(f"{obstacle} The solvers 'structured' and 'clarabel' need no licence.")
