"""Works out what each file given to `tandemgc calibrate` holds, and fits all that it allows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from tandemgc.config.calibration import Calibration, load_calibration
from tandemgc.config.cells import column_key
from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import Conditions, Rig
from tandemgc.config.tables import Table, read_table
from tandemgc.processing import calibrate
from tandemgc.processing.calibrate.record import record_calibration
from tandemgc.processing.calibrate.runs import marker_s, retention_in_runs
from tandemgc.processing.indices import holdup_from_homologues
from tandemgc.processing.peaks import Peak
from tandemgc.processing.regression import estimate

from .._runs import is_run
from .._shared.messages import naming
from .._shared.rows import carbon_number, has_seconds, required_seconds, row_conditions
from .files import Measurement, measure, rig_for
from .findings import Findings, Trend
from .retention_table import RetentionTable

_CROOKED_INDEX = 3.0
_TITLES = ("compound", "column", "carbon_number", "holdup_s", "holdup_min", "phi1", *Conditions.model_fields)


@dataclass
class Calibrator:
    """Bores come first, then the gauge, then the compounds: each step uses the rig as the earlier ones left it."""

    rig_source: str | None
    earlier: Path | None
    compounds_path: Path | None
    phi1_column: str | None
    found: Findings = field(default_factory=Findings)
    _runs: list[Measurement] = field(default_factory=list)

    def fit(self, paths: Sequence[Path]) -> Findings:
        self._runs = [measure(path) for path in paths if is_run(path)]
        tables: defaultdict[str, list[Table]] = defaultdict(list)
        for table in (read_table(path, expect=_TITLES) for path in paths if not is_run(path)):
            tables[_kind(table)].append(table)
            self.found.warnings += table.warnings
        self._homologues(tables["homologues"])
        self._temperatures(tables["temperatures"])
        self._columns(tables["columns"])
        self._tandem(tables["tandem"])
        for table in tables["retention"]:
            self.found.measured.add(table, self._rig())
        self._gauge(tables["phi1"], from_probes=bool(tables["retention"]))
        self._compounds()
        return self.found

    def _rig(self) -> Rig:
        if self.found.rig is None:
            self.found.rig = rig_for(self.rig_source, self.earlier, self._runs)
        return self.found.rig

    @cached_property
    def _known(self) -> tuple[Compound, ...]:
        if self.compounds_path is None:
            return ()
        table = load_compounds(self.compounds_path, self._rig())
        self.found.warnings += table.warnings
        return table.compounds

    def _adopt(self, new: Calibration) -> None:
        """Take on a calibration, and keep from the one before what it does not replace."""
        if old := self.found.calibration or (load_calibration(self.earlier) if self.earlier else None):
            kept: dict[str, Any] = {
                "columns": tuple({column.name: column for column in (*old.columns, *new.columns)}.values()),
                "junction_offset_kpa": new.junction_offset_kpa or old.junction_offset_kpa,
                "ranges": new.ranges or old.ranges,
                "sources": tuple(dict.fromkeys(old.sources + new.sources)),
            }
            new = new.model_copy(update=kept)
        self.found.warnings += new.warnings
        self.found.calibration, self.found.rig = new, new.apply(self._rig())

    def _homologues(self, tables: Sequence[Table]) -> None:
        for table in tables:
            carbons = [carbon_number(row) for row in table.rows]
            times_s = [required_seconds(row, "retention_time") for row in table.rows]
            with naming(table.path):
                fit = holdup_from_homologues(carbons, times_s)
            self.found.homologues.append(fit)
            if fit.worst_index_error > _CROOKED_INDEX:
                self.found.warnings.append(f"{table.path}: ln k is not linear in carbon number; is the run isothermal?")

    def _columns(self, tables: Sequence[Table]) -> None:
        points: defaultdict[tuple[str, float | None], list[tuple[float, float]]] = defaultdict(list)
        for row in (row for table in tables for row in table.rows):
            absolute = row.number("inlet_abs_kpa")
            inlet = row.required_number("inlet_gauge_kpa") if absolute is None else absolute - self._rig().ambient_kpa
            points[column_key(row.text("column")), row.number("oven_c")].append(
                (inlet, required_seconds(row, "holdup"))
            )
        if len({name for name, _ in points}) < len(points):
            raise InputError("give each column's hold-up times at one temperature")
        columns = [
            calibrate.fit_column(self._rig(), name, [p[0] for p in seen], [p[1] for p in seen], temperature_c=celsius)
            for (name, celsius), seen in points.items()
        ]
        if columns:
            self.found.alone = {name: seen for (name, _), seen in points.items()}
            self._adopt(record_calibration(self._rig(), columns=columns, sources=_names(tables)))

    def _tandem(self, tables: Sequence[Table]) -> None:
        runs = [calibrate.MeasuredRun(run.run_id, run.isothermal_conditions(), run.peaks) for run in self._runs]
        self.found.warnings += [warning for run in self._runs for warning in run.warnings]
        for table in tables:
            for row in table.rows:
                marker = Peak(retention_time_s=required_seconds(row, "holdup"), area=1.0)
                runs.append(
                    calibrate.MeasuredRun(f"{table.path.name}:{row.line}", row_conditions(self._rig(), row), [marker])
                )
        if runs:
            self._adopt(calibrate.calibrate_rig(self._rig(), runs, self._known if self._runs else None))
            markers = ((run.conditions, marker_s(self._rig(), run)) for run in runs)
            self.found.holdups = [(setting, time_s) for setting, time_s in markers if time_s is not None]
        if self._runs and self._known:
            self.found.measured.k += retention_in_runs(self._rig(), runs, self._known)

    def _gauge(self, tables: Sequence[Table], *, from_probes: bool) -> None:
        found = []
        for table in tables:
            title = self._phi1_title(table)
            sd_title = f"{title.removesuffix('_compounds')}_sd"
            for row in table.rows:
                if not 0 <= (sd := row.number(sd_title) or 0.0) < 1:
                    raise InputError(f"{row.where}, column {sd_title}: must lie between 0 and 1")
                phi1 = estimate(row.required_number(title), sd or None)
                found.append(calibrate.Retentivity(row_conditions(self._rig(), row), phi1))
        measured = self.found.measured
        if from_probes and self._known and self._rig().conditions.junction_gauge_kpa is not None:
            for setting in measured.settings:
                k = {item.compound: item.k for item in measured.k if item.conditions == setting}
                if probed := calibrate.retentivity_from_probes(self._rig(), setting, k, self._known):
                    found.append(probed)
                else:
                    self.found.warnings.append(f"no good probe was measured at {setting.junction_gauge_kpa:g} kPa")
        if found:
            gauge = self.found.gauge = calibrate.fit_gauge(self._rig(), found)
            measured.phi1 = {item.conditions: item.phi1.value for item in found} | measured.phi1
            self._adopt(
                record_calibration(
                    self._rig(),
                    junction_offset_kpa=gauge.junction_offset_kpa,
                    conditions=[item.conditions for item in found],
                    sources=_names(tables) or ["probe compounds"],
                )
            )

    def _phi1_title(self, table: Table) -> str:
        titles = [title for title in table.columns if title.startswith("phi1") and not title.endswith("_sd")]
        title = self.phi1_column or ("phi1" if "phi1" in table else titles[-1])
        table.require(title, "junction_gauge_kpa")
        if self.phi1_column is None and len(titles) > 1:
            self.found.warnings.append(f"{table.path}: Φ₁ is taken from {title}; --phi1-column chooses another")
        return title

    def _compounds(self) -> None:
        measured = self.found.measured
        if not measured.settings:
            return
        varied = measured.varied
        if measured.k and varied and not any(key.endswith("_c") for key in varied):
            rig = self._rig()
            self.found.retention = calibrate.fit_column_retention(
                rig, measured.k, phi1=measured.phi1, alkanes=self._known
            )
            if left := {item.compound for item in measured.k} - {item.compound for item in self.found.retention}:
                self.found.warnings.append(f"measured at one polarity only, and left out: {', '.join(sorted(left))}")
        if len(varied) == 1:
            self.found.trends += _parabolas(measured, varied[0])
        if not (self.found.retention or self.found.trends or self.found.calibration):
            raise InputError("compounds need k at two pressures or more, or three values of one temperature")

    def _temperatures(self, tables: Sequence[Table]) -> None:
        points: defaultdict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        for table in tables:
            titles = [title for title in table.columns if title.partition("_")[0] == "k" and not title.endswith("_sd")]
            if not titles:
                raise InputError(f"{table.path}: needs a column k, or k_<column name>")
            for row, title in ((row, title) for row in table.rows for title in titles):
                if (k := row.number(title)) is not None:
                    quantity = f"k_{column_key(row.text('column'))}" if row.text("column") else title
                    points[row.text("compound"), quantity].append((row.required_number("temperature_c"), k))
        for (name, quantity), seen in points.items():
            x, y = zip(*seen, strict=True)
            with naming(f"{quantity} of {name} against temperature"):
                self.found.trends.append(Trend(name, quantity, "temperature_c", x, y, calibrate.fit_vant_hoff(x, y)))


def _parabolas(measured: RetentionTable, variable: str) -> list[Trend]:
    """Fit each compound's k and index wherever they were measured at three or more values of `variable`."""
    k: defaultdict[str, list[tuple[Conditions, float]]] = defaultdict(list)
    for item in measured.k:
        k[item.compound].append((item.conditions, item.k))
    trends = []
    for quantity, series in (("k", k), ("index", measured.index)):
        for name, points in series.items():
            x, y = [getattr(setting, variable) for setting, _ in points], [value for _, value in points]
            if len(set(x)) >= 3 and len(set(y)) > 1:
                trends.append(Trend(name, quantity, variable, x, y, calibrate.fit_parabola(x, y)))
    return trends


def _names(tables: Sequence[Table]) -> list[str]:
    return [table.path.name for table in tables]


def _kind(table: Table) -> str:
    if "carbon_number" in table:
        return "homologues"
    if "compound" in table:
        return "temperatures" if "temperature_c" in table else "retention"
    if has_seconds(table, "holdup"):
        return "columns" if "column" in table else "tandem"
    if any(title.startswith("phi1") and not title.endswith("_sd") for title in table.columns):
        return "phi1"
    raise InputError(
        f"{table.path}: needs a column compound, carbon_number, holdup_s or phi1, not {', '.join(table.columns):.99}"
    )
