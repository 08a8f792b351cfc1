"""Which of a study's settings go to which method."""

from collections.abc import Sequence
from dataclasses import replace

from gridswarm.formats.refusals import shown, suggest
from gridswarm.model.errors import InputError
from gridswarm.solve import SolveOptions, method_names
from gridswarm.solve.search.papers import METHODS, PopulationMethod


def options_by_method(methods: Sequence[str], options: SolveOptions) -> dict[str, SolveOptions]:
    """Each method gets the settings that it has. Under a time limit, population methods plan to use it all."""
    if not methods:
        raise InputError(f"There is no method to run. {suggest('', method_names())}")
    for method in methods:
        _refuse_unknown_method(method)
    known = dict.fromkeys(key for method in methods for key in setting_names(method))
    for key in options.settings:
        if key not in known:
            raise InputError(f"There is no setting {shown(key)} in {', '.join(methods)}. {suggest(key, known)}")
    settings = {**({"seconds": options.time_limit_s} if options.time_limit_s else {}), **options.settings}
    # An iteration of the default method is worth thousands of theirs, so it takes no setting that is meant for them.
    theirs = {key for method in methods if method in METHODS for key in setting_names(method)}
    by_method = {}
    for method in methods:
        keys = set(setting_names(method)) - (set() if method in METHODS else theirs)
        own = {key: value for key, value in settings.items() if key in keys}
        by_method[method] = replace(options, method=method, settings=own)
        settings_in_force(by_method[method])
    return by_method


def setting_names(method: str) -> Sequence[str]:
    if method == "swarm":
        from gridswarm.solve.search.swarm.tuning import SETTINGS

        return list(SETTINGS)
    return getattr(METHODS.get(method), "setting_names", ())


def settings_in_force(options: SolveOptions) -> dict[str, float]:
    """The given settings, over a population method's defaults. A value out of range is refused."""
    method = METHODS.get(options.method)
    return method.settings(options) if isinstance(method, PopulationMethod) else dict(options.settings)


def _refuse_unknown_method(method: str) -> None:
    if method not in method_names():
        raise InputError(f"There is no method {shown(method)}. {suggest(method, method_names())}")
