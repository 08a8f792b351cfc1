"""Rolling economic dispatch on true cost curves.

The names in `__all__` are the public API. The modules behind them are private, and load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridswarm.api.audit import Audit as Audit
    from gridswarm.api.audit import check_schedule as check_schedule
    from gridswarm.api.frames import schedule_frames as schedule_frames
    from gridswarm.api.runs import compare as compare
    from gridswarm.api.runs import make_schedule as make_schedule
    from gridswarm.api.runs import replay as replay
    from gridswarm.api.runs import sweep as sweep
    from gridswarm.formats.load import LoadOptions as LoadOptions
    from gridswarm.formats.load import read_load as read_load
    from gridswarm.formats.plant_file import plant_from_tables as plant_from_tables
    from gridswarm.formats.plant_file import plant_tables as plant_tables
    from gridswarm.formats.plant_file import read_plant as read_plant
    from gridswarm.formats.schedule_file import write_schedule as write_schedule
    from gridswarm.formats.schedule_json import schedule_document as schedule_document
    from gridswarm.model.errors import InputError as InputError
    from gridswarm.model.errors import SolverError as SolverError
    from gridswarm.model.plant import Plant as Plant
    from gridswarm.model.schedule import Schedule as Schedule
    from gridswarm.report.schedule import schedule_report as schedule_report
    from gridswarm.service.clients.client import Client as Client
    from gridswarm.service.clients.client import ServiceUnreachable as ServiceUnreachable
    from gridswarm.service.clients.client import Update as Update
    from gridswarm.service.clients.subscriber import Subscriber as Subscriber
    from gridswarm.service.transport.messages import Refusal as Refusal
    from gridswarm.solve.options import SolveOptions as SolveOptions
    from gridswarm.solve.registry import add_method as add_method
    from gridswarm.solve.search.papers import Search as Search

_NAMES_BY_MODULE = {
    "api.audit": ("Audit", "check_schedule"),
    "api.frames": ("schedule_frames",),
    "api.runs": ("compare", "make_schedule", "replay", "sweep"),
    "formats.load": ("LoadOptions", "read_load"),
    "formats.plant_file": ("plant_from_tables", "plant_tables", "read_plant"),
    "formats.schedule_file": ("write_schedule",),
    "formats.schedule_json": ("schedule_document",),
    "model.errors": ("InputError", "SolverError"),
    "model.plant": ("Plant",),
    "model.schedule": ("Schedule",),
    "report.schedule": ("schedule_report",),
    "service.clients.client": ("Client", "ServiceUnreachable", "Update"),
    "service.transport.messages": ("Refusal",),
    "service.clients.subscriber": ("Subscriber",),
    "solve.options": ("SolveOptions",),
    "solve.registry": ("add_method",),
    "solve.search.papers": ("Search",),
}

# A type checker reads the imports above, and so still catches a misspelt name.
if not TYPE_CHECKING:
    __all__ = sorted(name for names in _NAMES_BY_MODULE.values() for name in names)

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(import_module(f"gridswarm.{module}"), name)
        raise AttributeError(f"module 'gridswarm' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
