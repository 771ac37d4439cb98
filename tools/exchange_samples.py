"""Small made-up files in the exchange formats, for the tests and the fuzzer. Each holds 12.5, 1250 and a gap."""

import struct

ZRXP = """## written by a test
#ZRXPVERSION2300.100|*|TZUTC+1|*|
#SANR17|*|SNAMEUpper weir|*|CNAMESSC|*|CUNITg/m³|*|RINVAL-555|*|
#LAYOUT(timestamp,value,status,remark)|*|
20240701130000 12.5 200 "as measured"
202407011310 1250 200
20240701132000 -555 255
"""
ZRXP_DISCHARGE = "#SANR17;*;SNAMEUpper weir;*;CNAMEQ;*;CUNITm3/s;*;\n20240701130000 7\n20240701131000 8\n"
OTT_MIS = """<STATION>0000000017</STATION><SENSOR>0040</SENSOR><DATEFORMAT>YYYYMMDD</DATEFORMAT>
20240701;120000;12.5
20240701;121000;1250
20240701;122000;---[10]
"""
WINCC = """"VarName";"TimeString";"VarValue";"Validity";"Time_ms"
"$RT_OFF$";"01.07.2024 11:00:00";0;2;45474458333,3333
"Weir_SSC";"01.07.2024 12:00:00";12,5;1;45474500000,0000
"Weir_SSC";"01.07.2024 12:10:00";1250;1;45474506944,4444
"Weir_SSC";"01.07.2024 12:20:00";0;0;45474513888,8889
"$RT_COUNT$";5;;;;
"""
DIVER = """Data file for DataLogger.
DATE       : 02/07/2024
[Logger settings]
  Instrument number       =UTC+2
[Channel 1]
  Identification          =SSC
  Range                   =4000.000  mg/L
[Channel 2]
  Identification          =TEMPERATURE
  Range                   =100.000   °C
[Data]
3
2024/07/01 14:00:00.0      12.500      8.100
2024/07/01 14:10:00.0    1250.000      8.200
2024/07/01 14:20:00.0   -9999.000      8.300
END OF DATA FILE OF DATALOGGER FOR WINDOWS
"""
SOLINST_CSV = """Serial_number:
1234567
SSC
UNIT: mg/L
Offset: 0.000000 m
TEMPERATURE
UNIT: °C
Date,Time,ms,SSC,TEMPERATURE
2024/07/01,12:00:00 pm,0,12.5,8.1
2024/07/01,12:10:00 pm,0,1250,8.2
2024/07/01,12:20:00 pm,0,,8.3
"""
SOLINST_XLE = (
    '<?xml version="1.0" ?>\n<Body_xle><Location>Sand & gravel</Location>\n'
    "<Ch1_data_header><Identification>SSC</Identification><Unit>mg/L</Unit></Ch1_data_header>\n<Data>"
    + "".join(
        f'<Log id="1"><Date>2024/07/01</Date><Time>12:{row}0:00</Time><ms>0</ms><ch1>{value}</ch1></Log>\n'
        for row, value in enumerate(("12.5", "1250", ""))
    )
    + "</Data></Body_xle>\n"
)
WIN_SITU = """Report Date:,7/2/2024 9:00:00 AM
Application:,WinSitu.exe

Log Configuration
,Create Date,6/30/2024 4:04:56 PM Pacific Daylight Time
,Notes Size(bytes),4096

Log Notes:
Date and Time,Note
6/30/2024 4:05:00 PM,Used Battery: 61% Used Memory: 28%
6/30/2024 4:05:22 PM,Manual Start Command

Log Data:
Record Count,3

Time Zone: Pacific Standard Time/Pacific Daylight Time

,Elapsed Time,SN#: 17,
Date and Time (MM/DD/YYYY),Seconds,SSC (mg/L),
7/1/2024 5:00:00 AM,0.000,12.500,
7/1/2024 5:10:00 AM,600.000,1250.000,
7/1/2024 5:20:00 AM,1200.000,,
"""
VUSITU = (
    "<html><head><style>td { color: black }</style></head><body><table>\n"
    "<tr><td><span>Time Offset</span> = <span>02:00:00</span></td></tr>\n"
    '<tr class="dataHeader"><td>Date Time</td><td>SSC (mg/L) (17)</td><td>Temperature (&#176;C) (17)</td></tr>\n'
    + "".join(
        f'<tr class="data"><td>2024-07-01 14:{row}0:00</td><td>{value}</td><td>8.{row}</td></tr>\n'
        for row, value in enumerate(("12.5", "1250", ""))
    )
    + "</table></body></html>\n"
)
GGUN = """          GGUN-FL Fluorometer #17  -   Signals in mV
          ------------------------------------------
    #  Time             R  Tracer 1  Tracer 2       SSC Battery V     T
    1 01/07/24-12:00:00 0      0.11      0.21     12.50     12.90      8.10
    2 01/07/24-12:10:00 0      0.12      0.22   1250.00     12.90      8.20
    3 01/07/24-12:20:00 0      0.13      0.23   -999.00     12.90      8.30
"""
SEABIRD = """* Sea-Bird SBE19plus Data File:
# name 0 = timeM: Time, Elapsed [minutes]
# name 1 = upoly0: SSC [mg/l]
# start_time = Jul 01 2024 12:00:00 [Instrument's time stamp, header]
# bad_flag = -9.990e-29
*END*
      0.000     12.500
     10.000   1250.000
     20.000 -9.990e-29
"""
_TOB1_HEADER = (
    b'"TOB1","Weir","CR1000","17","Std.32","CPU:weir.cr1","1","Ten"\r\n'
    b'"SECONDS","NANOSECONDS","RECORD","Note","SSC","Battery"\r\n"SECONDS","NANOSECONDS","RN","","mg/L","V"\r\n'
    b'"","","","Smp","Avg","Min"\r\n"ULONG","ULONG","ULONG","ASCII(4)","FP2","IEEE4"\r\n'
)
_NOON_S = 1_088_683_200  # from the start of 1990
# In FP2, 12.5 is 1250 with two decimals, and 0x9FFE is "not a number".
TOB1 = _TOB1_HEADER + b"".join(
    struct.pack("<III4s", _NOON_S + 600 * row, 0, row, b"a,b") + struct.pack(">H", word) + struct.pack("<f", 12.7)
    for row, word in enumerate((0x4000 | 1250, 1250, 0x9FFE))
)

# Each with the column that holds those values.
SAMPLES: dict[str, tuple[bytes, str]] = {
    "ZRXP": (ZRXP.encode("cp1252"), "SSC"),
    "OTT MIS": (OTT_MIS.encode(), "0040"),
    "WinCC": (WINCC.encode(), "VarValue"),
    "Diver": (DIVER.encode("cp1252"), "SSC"),
    "Solinst CSV": (SOLINST_CSV.encode("cp1252"), "SSC"),
    "Solinst XLE": (SOLINST_XLE.encode(), "SSC"),
    "Win-Situ": (WIN_SITU.encode(), "SSC"),
    "VuSitu": (VUSITU.encode(), "SSC"),
    "GGUN": (GGUN.encode(), "SSC"),
    "Sea-Bird": (SEABIRD.encode(), "SSC"),
    "TOB1": (TOB1, "SSC"),
}
