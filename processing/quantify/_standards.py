"""From runs of standards to levels, and from levels to curves."""

from collections.abc import Mapping, Sequence

from pydantic import ValidationError

from tandemgc.config.errors import InputError
from tandemgc.config.quantitation import Analyte, InternalStandard, QuantitationSettings
from tandemgc.config.rig import Conditions
from tandemgc.config.settings import explain, unit_of
from tandemgc.processing.peaks import Peak

from ._curve import Curve, fit_curve
from ._locate import Found, locate

_TOLERANCE = {"kPa gauge": 0.25, "°C": 0.5}


def standard_for(
    settings: QuantitationSettings, analyte: Analyte | None, peak: Found | None, located: Mapping[str, Found]
) -> InternalStandard | None:
    """Return the internal standard that an analyte names, or else the one that elutes nearest to its peak."""
    standards = () if settings.method == "area_percent" else settings.internal_standards
    if standards and analyte is not None and analyte.internal_standard is not None:
        return next(item for item in standards if item.name.casefold() == analyte.internal_standard.casefold())
    present = [item for item in standards if item.name in located]
    if peak is None or not present:
        return next(iter(standards), None)
    time_s = peak.peak.retention_time_s
    return min(present, key=lambda item: abs(located[item.name].peak.retention_time_s - time_s))


def level_points(settings: QuantitationSettings, analyte: Analyte) -> list[tuple[float, float]]:
    """Return an analyte's (amount, response) points, as `Curve` describes them."""
    standard = standard_for(settings, analyte, None, {})
    if standard is None:
        return [(settings.in_unit(level.amount), level.response) for level in analyte.levels]
    given = [
        None if item.standard_amount is None else settings.in_unit(item.standard_amount) for item in analyte.levels
    ]
    in_sample = settings.amount_of(standard)
    if in_sample is None and len(set(given)) > 1:
        raise InputError(f"the levels of {analyte.name} differ in {standard.name}, so give its amount in the samples")
    return [
        (
            settings.in_unit(level.amount) * (in_sample / in_level if in_sample and in_level else 1.0),
            level.response / (level.standard_response or 1.0),
        )
        for level, in_level in zip(analyte.levels, given, strict=True)
    ]


def calibration_curves(settings: QuantitationSettings) -> dict[str, Curve]:
    """Return the curve of each analyte that has levels. Standard addition has none until it sees the sample."""
    if settings.method == "standard_addition":
        return {}
    through_origin = settings.method == "area_percent"
    return {
        item.name: fit_curve(
            item.name, level_points(settings, item), "origin" if through_origin else item.curve, item.weighting
        )
        for item in settings.analytes
        if item.levels
    }


def mismatches(settings: QuantitationSettings, conditions: Conditions | None, signal_unit: str | None) -> list[str]:
    """Say how a run's conditions differ from the calibration's; refuse a run in another signal unit."""
    if settings.signal_unit and signal_unit and settings.signal_unit != signal_unit:
        raise InputError(f"the calibration was measured in {settings.signal_unit}, and this run is in {signal_unit}")
    if settings.calibrated_at is None or conditions is None:
        return []
    differences = []
    for key in Conditions.model_fields:
        then, now = getattr(settings.calibrated_at, key), getattr(conditions, key)
        if (then is None) != (now is None) or abs((then or 0) - (now or 0)) > _TOLERANCE[unit_of(key) or ""]:
            was, has = ("unset" if value is None else f"{value:g}" for value in (then, now))
            differences.append(f"{key} was {was} in the calibration and is {has} in this run")
    return differences


def add_standard(
    settings: QuantitationSettings,
    peaks: Sequence[Peak],
    amounts: Mapping[str, float | str],
    *,
    conditions: Conditions | None = None,
    holdup_s: float | None = None,
    signal_unit: str | None = None,
) -> QuantitationSettings:
    """Return the settings with one more level of each analyte in `amounts`, from a run of that standard.

    `amounts` may name internal standards too. The first standard's conditions and signal unit are recorded, and
    the others must share them.
    """
    if differences := mismatches(settings, conditions, signal_unit):
        raise InputError(f"all standards must be run at one setting: {'; '.join(differences)}")
    given = {name.casefold(): amount for name, amount in amounts.items()}
    known = {target.name.casefold() for target in (*settings.analytes, *settings.internal_standards)}
    if unknown := [name for name in amounts if name.casefold() not in known]:
        raise InputError(f"{unknown[0]} is neither an analyte nor an internal standard of the method")
    located = locate(peaks, settings, holdup_s)
    document = settings.model_dump()
    for analyte, entry in zip(settings.analytes, document["analytes"], strict=True):
        if (amount := given.get(analyte.name.casefold())) is None:
            continue
        blank = settings.in_unit(amount) == 0 and analyte.name not in located
        level = {"amount": amount, "response": 0.0 if blank else _clean_response(analyte.name, located)}
        if standard := standard_for(settings, analyte, located.get(analyte.name), located):
            entry["internal_standard"] = standard.name
            level["standard_response"] = _clean_response(standard.name, located)
            if standard.name.casefold() in given:
                level["standard_amount"] = given[standard.name.casefold()]
        entry.update(levels=[*entry["levels"], level], factor=None)
    document["calibrated_at"] = settings.calibrated_at or conditions
    document["signal_unit"] = settings.signal_unit or signal_unit or None
    try:
        return QuantitationSettings.model_validate(document)
    except ValidationError as error:
        raise InputError(explain(error, QuantitationSettings)) from None


def _clean_response(name: str, located: Mapping[str, Found]) -> float:
    if name not in located:
        raise InputError(f"the standard has no peak of {name}: check its retention_time_s in the method")
    if flags := [flag for flag in located[name].flags if flag != "rival_peak"]:
        raise InputError(f"the standard's peak of {name} cannot be used for calibration: {', '.join(flags)}")
    return located[name].response
