"""Finds the driver that a device's settings name. A driver's module is imported only when it is used."""

from pkgutil import resolve_name

from pydantic import ValidationError

from tandemgc.config.clock import Clock
from tandemgc.config.devices import DeviceSettings, PluginSettings
from tandemgc.config.errors import ConfigError
from tandemgc.config.settings import explain

from .roles import Context, Detector, Device, Injector, PressureController, Thermostat

ENTRY_POINTS = "tandemgc.drivers"

_ROLES: dict[str, type] = {
    "inlet": PressureController,
    "junction": PressureController,
    "oven": Thermostat,
    "oven2": Thermostat,
    "detector": Detector,
    "injector": Injector,
}

_DRIVERS: dict[type, dict[str, str]] = {
    PressureController: {
        "alicat": "tandemgc.drivers.pressure._alicat:Alicat",
        "bronkhorst": "tandemgc.drivers.pressure._bronkhorst:Bronkhorst",
        "fixed": "tandemgc.drivers._by_hand:FixedPressure",
        "line": "tandemgc.drivers.line._controls:LinePressure",
    },
    Thermostat: {
        "eurotherm": "tandemgc.drivers.thermostats._eurotherm:Eurotherm",
        "huber": "tandemgc.drivers.thermostats._huber:Huber",
        "julabo": "tandemgc.drivers.thermostats._julabo:Julabo",
        "lauda": "tandemgc.drivers.thermostats._lauda:Lauda",
        "fixed": "tandemgc.drivers._by_hand:FixedTemperature",
        "line": "tandemgc.drivers.line._controls:LineThermostat",
    },
    Injector: {
        "vici": "tandemgc.drivers.valves._vici:Vici",
        "manual": "tandemgc.drivers._by_hand:ManualInjector",
        "line": "tandemgc.drivers.line._controls:LineInjector",
    },
    Detector: {
        "keysight": "tandemgc.drivers.detectors._keysight:Keysight",
        "dataq": "tandemgc.drivers.detectors._dataq:Dataq",
        "fusion": "tandemgc.drivers.detectors._fusion:Fusion",
        "report": "tandemgc.drivers.detectors._report:ReportPrinter",
        "folder": "tandemgc.drivers.detectors._folder:WatchedFolder",
        "line": "tandemgc.drivers.line._detector:LineDetector",
    },
}


def create(role_name: str, settings: DeviceSettings, *, clock: Clock, ambient_kpa: float) -> Device:
    """Return the driver for one of the roles in `Devices`, not yet connected."""
    role, context = _ROLES[role_name], Context(role_name, clock, ambient_kpa)
    if isinstance(settings, PluginSettings):
        return _create_plugin(role, settings, context)
    if settings.driver not in _DRIVERS[role]:
        raise ConfigError(f"devices.{role_name}: the {settings.driver} driver is no {role.__name__}")
    device: Device = resolve_name(_DRIVERS[role][settings.driver])(settings, context)
    return device


def _create_plugin(role: type, settings: PluginSettings, context: Context) -> Device:
    from importlib.metadata import entry_points

    where, installed = f"devices.{context.role}", entry_points(group=ENTRY_POINTS)
    if settings.name not in installed.names:
        names = ", ".join(sorted(installed.names)) or "none"
        raise ConfigError(f"{where}.name: no installed package has a driver {settings.name!r} (installed: {names})")
    try:
        driver = installed[settings.name].load()
        model, fits = driver.settings_model, issubclass(driver, role)
    except Exception as error:  # importing another package can fail in any way
        raise ConfigError(f"{where}: the driver {settings.name!r} cannot be loaded: {error!r}") from None
    if not fits:
        raise ConfigError(f"{where}: the driver {settings.name!r} is no {role.__name__}")
    named = {"driver": settings.name} if "driver" in model.model_fields else {}
    try:
        options = model.model_validate(named | settings.options)
    except ValidationError as error:
        raise ConfigError(f"{where}.options: {explain(error, model)}") from None
    device: Device = driver(options, context)
    return device
