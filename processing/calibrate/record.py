"""Dating and naming a calibration."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from tandemgc.config.calibration import Calibration, ColumnCalibration, Estimate
from tandemgc.config.rig import Conditions, Rig


def record_calibration(
    rig: Rig,
    *,
    columns: Iterable[ColumnCalibration] = (),
    junction_offset_kpa: Estimate | None = None,
    conditions: Sequence[Conditions] = (),
    sources: Iterable[str] = (),
    warnings: Iterable[str] = (),
    created_at: datetime | None = None,
) -> Calibration:
    """Return a calibration whose range spans `conditions`, dated now unless `created_at` is given."""
    moment = (created_at or datetime.now(UTC)).astimezone(UTC)
    values = {key: [getattr(setting, key) for setting in conditions] for key in Conditions.model_fields}
    name = re.sub(r"[^A-Za-z0-9]+", "-", rig.name).strip("-")[:40] or "rig"
    return Calibration(
        id=f"{name}-{moment:%Y%m%dT%H%M%SZ}",
        created_at=moment,
        rig=rig.name,
        columns=tuple(columns),
        junction_offset_kpa=junction_offset_kpa,
        ranges={key: (min(seen), max(seen)) for key, seen in values.items() if seen and None not in seen},
        sources=tuple(sources),
        warnings=tuple(warnings),
    )
