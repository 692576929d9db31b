"""The bytes on the wire. Each test says where its replies come from; "built" ones follow the documented rules."""

import pytest

from tandemgc.config import devices
from tandemgc.drivers.roles import DeviceError, Identity, Reading
from tests.support.transcript import transcript

PSI = 6.894757293168


def lines(*texts):
    return "".join(f"{text}\r" for text in texts).encode()


def alicat_identity(firmware, columns):
    """The shapes of captures from flow controllers (alicatlib), with a pressure controller's values."""
    labelled = {4: "Model Number PC-100PSIG-D", 5: "Serial Number 521641", 9: f"Software Revision {firmware}"}
    return {
        b"A??M*\r": lines(*(f"A M{row:02d} {labelled.get(row, 'Alicat Scientific')}" for row in range(10))),
        b"AVE\r": lines(f"A   {firmware} Jan  9 2025,15:04:07"),
        b"A??D*\r": lines(*columns),
        b"AFPF 6\r": b"A +100.00 10 PSIG\r",
    }


FIRST_POLL = (b"A\r", b"A +020.00 +020.00\r")
NEW_COLUMNS = [
    "A D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________",
    "A D01 700 Unit ID                    string          1",
    "A D02 006 Ga Press                   s decimal     7/2 010 02 PSIG",
    "A D03 038 Ga Press Setpt             s decimal     7/2 010 02 PSIG",
    "A D04 702 *Status                    string          3 HLD",
]
OLD_COLUMNS = [
    "A  D00 NAME_______ TYPE_____ MinVal_  MaxVal_  UNITS__",
    "A  D01 Unit ID     char         A         Z         na",
    "A  D02 Pressure    signed    +000.00  +160.00     PSIA",
    "A  D03 SetPoint    signed    +000.00  +160.00     PSIA",
    "A  D04 Status      string         na      LCK       na",
]


async def test_alicat_poll_from_the_manual_and_built_writes():
    exchanges = [
        FIRST_POLL,
        (b"A\r", b"A 20.00 +20.00\r"),
        (b"AS25\r", b"A +020.00 +025.00\r"),
        (b"A\r", b"A +020.00 +025.00\r"),
        (b"AHC\r", b"A +020.00 +025.00 HLD\r"),
        (b"A\r", b"A +020.00 +025.00 HLD\r"),
        (b"A\r", b"A  +128.00   +025.00 POV LCK HLD\r"),
        (b"AS30\r", b"?\r"),
    ]
    standing = alicat_identity("10v20.0-R24", NEW_COLUMNS)
    async with transcript("junction", devices.AlicatSettings, exchanges, standing=standing) as alicat:
        assert alicat.identity == Identity("Alicat", "PC-100PSIG-D", "521641", "10v20.0-R24")
        assert alicat.limits == pytest.approx((0, 100 * PSI))
        assert await alicat.read() == Reading(20 * PSI, 20 * PSI)
        assert await alicat.set(25 * PSI) == 25 * PSI
        await alicat.shut_off()
        assert (await alicat.read()).alarms == ("pressure over range", "valve held")
        with pytest.raises(DeviceError, match="rejected"):
            await alicat.set(30 * PSI)


async def test_alicat_counts_from_the_manual_on_an_old_absolute_unit():
    exchanges = [FIRST_POLL, (b"A16000\r", b"A +020.00 +025.00\r"), (b"A\r", b"A +020.00 +025.00\r")]
    standing = alicat_identity("5v12.0-R22", OLD_COLUMNS)
    async with transcript("inlet", devices.AlicatSettings, exchanges, standing=standing, full_scale=100.0) as alicat:
        assert await alicat.set(25 * PSI - 101.325) == pytest.approx(71.044, abs=1e-3)


@pytest.mark.parametrize(
    "columns",
    [
        [*NEW_COLUMNS[:3], "A D03 037 Mass Flow Setpt            s decimal     7/2 012 02 SCCM"],
        [*OLD_COLUMNS[:3], "A  D03 SetPoint    signed    +0000.0  +0500.0     SCCM"],
    ],
)
async def test_an_alicat_that_controls_flow_is_refused(columns):
    with pytest.raises(DeviceError, match="does not control pressure"):
        async with transcript("inlet", devices.AlicatSettings, [], standing=alicat_identity("7v09.0-R22", columns)):
            pass


async def test_an_alicat_with_an_unknown_table_needs_its_unit_in_the_config():
    standing = alicat_identity("4v25.0-R22", ["A some other table"]) | dict([FIRST_POLL])
    with pytest.raises(DeviceError, match="set `unit` and `reference`"):
        async with transcript("inlet", devices.AlicatSettings, [], standing=standing):
            pass
    async with transcript("inlet", devices.AlicatSettings, [], standing=standing, unit="BAR", reference="gauge") as p:
        assert (await p.read()).value == 2000.0


async def test_an_alicat_in_a_unit_that_is_not_known_is_refused_whatever_the_config_says():
    standing = alicat_identity("8v17.0-R22", [row.replace("PSIG", "inH2OG") for row in NEW_COLUMNS])
    with pytest.raises(DeviceError, match="counts in inH2OG"):
        async with transcript("inlet", devices.AlicatSettings, [], standing=standing, unit="psi"):
            pass


async def test_bronkhorst_writes_from_the_manual_and_built_reads():
    built = {
        b":0780047163716300": b":0880027163004D3100",  # serial number "M1"
        b":0780047162716200": b":078002716202" + b"P6".hex().encode(),
        b":0780047165716500": b":088002716500563800",
        b":09800401CD014D0E010E": b":0A800201CD40A000000E00",  # capacity 5.0, a controller
        b":078004017F017F00": b":0C8002017F07" + b"bar(g) ".hex().encode(),
        b":06800421562156": b":088002215600000000",
    }
    exchanges = [
        (b":06800101213E80", b":0480000005"),
        (b":09800401A10121040104", b":08800201A13E800401"),  # on its analog input
        (b":058001010412", b":0480000004"),
        (b":06800101213E80", b":0480000005"),
        (b":09800401A10121040104", b":08800201A13E800412"),
        (b":06800421432143", b":088002214340200000"),
        (b":0F800401A00120A10121840104140114", b":0D030201A0FFBFA13E8084121400"),  # just below zero, from node 3
        (b":06800101213E80", b":0480000604"),
    ]
    standing = {request + b"\r\n": reply + b"\r\n" for request, reply in built.items()}
    exchanges = [(request + b"\r\n", reply + b"\r\n") for request, reply in exchanges]
    async with transcript("inlet", devices.BronkhorstSettings, exchanges, standing=standing, reference="gauge") as p:
        assert await p.set(250.0) == 250.0
        assert await p.read() == Reading(-1.0, 250.0)
        with pytest.raises(DeviceError, match="bad value"):
            await p.set(250.0)


def modbus(*frames):
    """Add a CRC, worked out bit by bit, to the frames that end in "…"."""

    def whole(frame):
        data, crc = bytes.fromhex(frame.removesuffix("…")), 0xFFFF
        for byte in data:
            for bit in range(8):
                crc = crc >> 1 ^ (0xA001 if (crc ^ byte >> bit) & 1 else 0)
        return data + crc.to_bytes(2, "little") if frame.endswith("…") else data

    return tuple(map(whole, frames))


async def test_eurotherm_read_and_write_from_the_handbook():
    standing = dict([modbus("02 04 00C7 0001…", "02 04 02 0000…"), modbus("02 03 8002 0004…", "02 83 02 30F1")])
    exchanges = [
        modbus("02 03 0001 0002 95F8", "02 03 04 00B7 00D8 794F"),
        modbus("02 03 004B 0001…", "02 03 02 0020…"),
        modbus("02 03 0002 0001…", "02 03 02 00D8…"),
        modbus("02 06 0002 00FA A87A", "02 06 0002 00FA A87A"),
        modbus("02 03 0002 0001…", "02 03 02 00FA…"),
    ]
    async with transcript("oven", devices.EurothermSettings, exchanges, standing=standing, address=2, decimals=1) as e:
        assert await e.read() == Reading(18.3, 21.6, ("sensor break",))
        assert await e.set(25.0) == 25.0


async def test_eurotherm_built_floats_have_the_high_word_first():
    standing = dict([modbus("01 04 00C7 0001…", "01 04 02 0000…")])
    exchanges = [
        modbus("01 03 8004 0002…", "01 03 04 4192 6666 E468"),
        modbus("01 10 8004 0002 04 41C8 0000…", "01 10 8004 0002…"),
        modbus("01 03 8004 0002…", "01 03 04 41C8 0000…"),
    ]
    async with transcript("oven", devices.EurothermSettings, exchanges, standing=standing) as eurotherm:
        assert await eurotherm.set(25.0) == 25.0


async def test_julabo_from_the_manuals_with_stray_flow_control_bytes():
    exchanges = [
        (b"status\r", b"03 REMOTE START\r\n"),
        (b"out_sp_00 55.5\r", None),
        (b"in_sp_00\r", b"55.5\r\n"),
        (b"in_mode_05\r", b"0\n"),
        (b"out_mode_05 1\r", None),
        (b"in_mode_05\r", b"\x131\x11\r\n"),
        (b"in_pv_00\r", b"2\x111.37\r\n"),
        (b"in_sp_00\r", b"55.5\r\n"),
        (b"status\r", b"-01 LOW LEVEL ALARM\r\n"),
        (b"in_mode_05\r", b"0\r\n"),
    ]
    standing = {b"version\r": b"JULABO CF40 VERSION 1.0\r\n"}  # a guess: any text will do
    async with transcript("oven", devices.JulaboSettings, exchanges, standing=standing, pause_after_write_s=0.0) as j:
        assert await j.set(55.5) == 55.5
        assert await j.read() == Reading(21.37, 55.5, ("-01 low level alarm", "stopped"))


@pytest.mark.parametrize(("address", "prefix", "end"), [(None, b"", b"\r\n"), (15, b"A015_", b"\r")])
async def test_lauda_write_from_the_manual_and_built_reads(address, prefix, end):
    exchanges = [
        (b"IN_SP_05", b"ERR_3"),
        (b"IN_SP_04", b"202.00"),
        (b"OUT_SP_00_30.5", b"OK"),
        (b"IN_SP_00", b"030.50"),
        (b"START", b"OK"),
        (b"IN_PV_00", b"021.23"),
        (b"IN_SP_00", b"- 5.00"),
        (b"STATUS", b"-1"),
        (b"STAT", b"0100100"),
        (b"OUT_SP_00_300.0", b"ERR_6"),
    ]
    exchanges = [(prefix + request + end, prefix + reply + end) for request, reply in exchanges]
    standing = {prefix + b"TYPE" + end: prefix + b"ECO" + end}
    async with transcript("oven", devices.LaudaSettings, exchanges, standing=standing, address=address) as lauda:
        assert await lauda.set(30.5) == 30.5
        assert await lauda.read() == Reading(21.23, -5.0, ("alarm", "low level"))
        with pytest.raises(DeviceError, match="not allowed"):
            await lauda.set(300.0)


async def test_huber_requests_of_other_drivers_and_built_replies():
    exchanges = [
        (b"{M00F6F5", b"{S00F6F5"),
        (b"{M14****", b"{S140000"),
        (b"{M140001", b"{S140001"),
        (b"{M01****", b"{S0107D0"),
        (b"{M00****", b"{S0088B8"),  # 350 °C, which a signed reading would make -305 °C
        (b"{M0A****", b"{S0A0101"),
        (b"{M05****", b"{S05FFF6"),
        (b"{M01****", b"{S01C504"),
    ]
    exchanges = [(request + b"\r\n", reply + b"\r\n") for request, reply in exchanges]
    standing = {b"{M30****\r\n": b"{S307FFF\r\n", b"{M31****\r\n": b"{S317FFF\r\n"}
    async with transcript("oven", devices.HuberSettings, exchanges, standing=standing) as huber:
        assert await huber.set(-23.15) == -23.15
        assert await huber.read() == Reading(20.0, 350.0, ("error -10",))
        with pytest.raises(DeviceError, match="no value for its internal sensor"):
            await huber.read()


@pytest.mark.parametrize(
    ("at_a", "at_b", "moved"),
    [
        (b"CPA\r", b"CPB\r", None),  # from the manual
        (b"CPA\r", b"CPB\r", b"CPB\r"),  # what the vicivalve package expects
        (b'\0Position is "A"\r', b"Position is  = B\r", None),  # guesses
    ],
)
async def test_vici_moves_are_confirmed_in_any_form_of_reply(at_a, at_b, moved):
    exchanges = [(b"CP\r", at_a), (b"GOB\r", moved), (b"CP\r", at_a), (b"CP\r", at_b)]
    standing = {b"AM\r": b"AM1\r", b"VR\r": b"any text\r"}
    async with transcript("injector", devices.ViciSettings, exchanges, standing=standing) as vici:
        await vici.inject()
