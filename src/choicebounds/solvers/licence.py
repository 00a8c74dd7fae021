"""Whether MOSEK can be used on this machine."""

import functools
import os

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
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        return (
            f"MOSEK has no usable licence ({error.errno}). Academics get one free at "
            "https://www.mosek.com/products/academic-licenses/. Save it as mosek/mosek.lic in your home "
            "folder, or give its path as 'mosek_licence' in the config."
        )
    return None


def require_mosek() -> None:
    if obstacle := mosek_obstacle():
        raise SolverError(f"{obstacle} The solvers 'structured' and 'clarabel' need no licence.")
