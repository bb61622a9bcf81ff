"""Reads missions and plans, and validates them. The readers load when first used, so `settings` is cheap."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rdsolve.satellites.inputs.reading import read_mission, read_plan, read_time

__all__ = ["read_mission", "read_plan", "read_time"]

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from rdsolve.satellites.inputs import reading

        return getattr(reading, name)
