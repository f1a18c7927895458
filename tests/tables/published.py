"""The layouts of public files from many offices, with invented words and numbers."""

import pandas as pd

from tests.tables.writing import DAYS, MEETINGS, MONTHS, QUARTERS, YEARS, across, by_year, down


def _annual(row, years=range(2019, 2023)):
    return "\n".join(row.format(y=year) for year in years)


METADATA_UNDER_THE_HEADER = {
    "descriptions above the names": down(
        '"Series Description","Short yield","Long yield"\n"Unit:","Percent:_Per_Year",'
        '"Percent:_Per_Year"\n"Multiplier:","1","1"\n"Currency:","NA","NA"\n'
        '"Unique Identifier: ","X/X/SHORT","X/X/LONG"\n"Time Period","SHORT","LONG"',
        "{d:%Y-%m-%d},@,@",
        DAYS,
        names=["SHORT", "LONG"],
    ),
    "keys, titles and flags": down(
        '"",K.M.ONE,K.M.ONE_FLAGS,K.M.TWO,K.M.TWO_FLAGS\n"",Yield / one year,,Yield / two years,\n'
        "OFFICE_UNIT_ENG,percent,,percent,\nDecimals,2,,2,\nTime format code,P1M,,P1M,\n"
        "category,ZR,,ZR,\nunit multiplier,One,,One,\nlast update,2023-06-02 12:47:46,,"
        "2023-06-02 12:47:46,",
        "{d:%Y-%m},@,,@,Provisional value",
        foot='"","Comment: the method changed in 2020.",,,',
        names=["K.M.ONE", "K.M.TWO"],
    ),
    "a block that ends in codes": down(
        ",Index ; Food ;,Index ; Rents ;\nUnit,Index Numbers,Index Numbers\nSeries Type,Original,"
        "Original\nData Type,INDEX,INDEX\nFrequency,Quarter,Quarter\nCollection Month,3,3\n"
        "Series Start,Mar-2015,Mar-2015\nSeries End,Jun-2023,Jun-2023\nNo. Obs,34,34\n"
        "Series ID,A11X,A12Y",
        "{end:%d/%m/%Y},@,@",
        QUARTERS,
        names=["A11X", "A12Y"],
    ),
    "first and last dates of each series": down(
        "Series code,AB01'ONE,AB01'TWO\n\nName of time-series,Call rate,Loan rate\n"
        "Unit,percent per annum,percent per annum\nStatistical category,Rates,Rates\n"
        "Observation,AVERAGED,END\nstart of time-series,2019/01,2019/01\n"
        "end of time-series,2023/05,2023/05\nLast update,2023/06/02,2023/06/02",
        "{d:%Y/%m},@,@",
        names=["Call rate", "Loan rate"],
    ),
    "a numeric code under an unknown label": down(
        "Indicador;Precios;Salarios\nNúmero secuencial;180231;180232\nAlias;PR.1;SA.1\n"
        "Exponente;0;0",
        "{es} {y};@;@",
        foot="FUENTE;Oficina;Oficina\nNOTAS;;",
        comma=True,
    ),
    "labels in an unknown language": down(
        "Nimi;Hinnat;Palkat\nTunnus;10234;10235\nDesimaalit;2;2\nPäivitetty;2.6.2023;2.6.2023",
        "{y}M{m:02};@;@",
        comma=True,
        names=["Hinnat", "Palkat"],
    ),
    "codes beside each of two series": down(
        '"Label";"Output";"Codes";"Orders";"Codes"\n"idBank";"010000001";"";"010000002";""\n'
        '"Last update";"05/06/2023 08:45";"";"05/06/2023 08:45";""\n"Period";"";"";"";""',
        '"{d:%Y-%m}";"@";"A";"@";"P"',
        newest_first=True,
        names=["Output", "Orders"],
    ),
    "sections before and after": down(
        '"TERMS AND CONDITIONS"\n"https://example.org/terms/"\n\n"NAME"\n"Daily rates"\n\n'
        '"SERIES"\n"id","label","description"\n"RATE1","One","The first"\n'
        '"RATE2","Two","The second"\n\n"OBSERVATIONS"\n"date","RATE1","RATE2"',
        '"{d:%Y-%m-%d}","@","@"',
        DAYS,
        '\n"ERRORS"\n"description"',
        names=["RATE1", "RATE2"],
    ),
    "units beside the name of the dates": down(
        '"Bevolking"\n"Onderwerpen";"Jong";"Oud"\n"Perioden";"x 1000";"x 1000"',
        '"{y}";"@";"@"',
        YEARS,
        '"© Een bureau, 2024"',
        comma=True,
        names=["Jong", "Oud"],
    ),
    "names spread over rows": down(
        "Deflators,,,,(2005 = 100)\n,Consumption,,Trade,\n,,Durables,Exports,Imports",
        lambda day: (
            "{y}/ 1- 3.,@ ,@ ,@ ,@ " if day.month == 1 else "{m}-{end.month:2}.,@ ,@ ,@ ,@ "
        ),
        QUARTERS,
        "* Nominal over real,,,,",
    ),
    "two hundred rows of notes": down(
        "\n".join(f"Note {n}: something about a series" for n in range(200)) + "\ndate,a,b",
        "{d:%Y-%m},@,@",
        names=["a", "b"],
    ),
    "hundreds of footnotes": down(
        "date,a,b", "{d:%Y-%m},@,@", foot="\n".join(f"Series {n} is revised." for n in range(260))
    ),
    "numbered footnotes": down(
        '"Prices 1"\n"Geography","Nowhere",\n"Products","All","Food 2"\n'
        '"Reference period","2002=100",',
        '"{d:%B %Y}","@","@"',
        foot='\nFootnotes:\n1,"An index."\n2,"Bought in stores."\n\n"How to cite: do not"',
        names=["All", "Food 2"],
    ),
    "a legend of flags": down(
        "Period,Output,Orders",
        "{y} Q{q},@,@",
        QUARTERS,
        "\nSpecial value\n:,not available\nAvailable flags:\np,provisional\nb,break in series",
    ),
}

DATES_IN_PARTS = {
    "German quarters, the year once": down(
        "Tabelle: 1\n;;Inlandsprodukt;Konsum\n;;Mrd. EUR;Mrd. EUR",
        "{once};{q}. Quartal;@;@",
        QUARTERS,
        "__________\nStand: 01.08.2023",
        comma=True,
        names=["Inlandsprodukt", "Konsum"],
    ),
    "a region before the year": down(
        ";;;Index\n;;;2020=100", "Nord;{y};{de};@\nSüd;{y};{de};@", comma=True
    ),
    "French months": down("Mois;Indice", "{fr} {y};@", comma=True),
    "French short years": down("Mois;Indice", "{fr}-{d:%y};@", comma=True),
    "French quarters": down("Trimestre;PIB", "{y}-T{q};@", QUARTERS, comma=True),
    "Portuguese months": down("Mês;Variação", "{pt} {y};@", comma=True),
    "Portuguese year and month": down("Ano;Mês;Índice", "{y};{m};@", comma=True),
    "Italian days": down("Data;Tasso", "{d:%d/%m/%Y};@", DAYS, comma=True),
    "Polish months": down("Rok;Miesiąc;Wartość", "{y};{pl};@", comma=True),
    "Roman months": down("Rok;Okres;Wartość", "{y};{roman};@", comma=True),
    "Roman quarters": down("Year,Quarter,gdp", "{once},{rq},@", QUARTERS),
    "Dutch periods": down('"ID";"Perioden";"CPI_1"', '"x";"{y}MM{m:02}";"@"'),
    "Swedish quarters": down("kvartal,BNP", "{y}K{q},@", QUARTERS),
    "a dash and a letter": down("TIME,Value", "{y}-M{m:02},@"),
    "Japanese months": down("時点,指数", "{y}年{m}月,@"),
    "Korean months": down("시점,지수", "{y}. {m:02},@"),
    "numbers under unknown names": down("Vuosi;Kuukausi;Indeksi", "{y};{m};@", comma=True),
    "Swedish year and month": down("År;Månad;Index", "{y};{m};@", comma=True),
    "the month before the year": down("Month,Year,cpi", "{d:%b},{y},@"),
    "the year on a row of its own": down(
        "Period,M1,M3", lambda day: ("{y},,\n" if day.month == 1 else "") + "{d:%b},@,@"
    ),
    "the year with the first month": down(
        "Period,M1,M3", lambda day: ("{y} " if day.month == 1 else "") + "{d:%b}.,@,@"
    ),
    "a year with a footnote": down(
        "Year,gdp", lambda day: "{y} 1),@" if day.year > 2021 else "{y},@", YEARS
    ),
    "fractions of three digits": down(
        "time,x", lambda day: f"{day.year + (day.month - 1) / 12:.3f},@"
    ),
    "fractions of two digits": down(
        "time,x", lambda day: f"{day.year + (day.month - 1) / 12:.2f},@"
    ),
    "year and month with a point": down("Date,P", lambda day: f"{day.year + day.month / 100:g},@"),
    "quarters as fractions": down("시점,지수", "{y}.{q}/4,@", QUARTERS),
    "month, day and year run together": down(
        "MTGDATE,DTARG", "{m}{d:%d%y},@", MEETINGS, frequency="event"
    ),
    "months since 1960": down("mdate,x", lambda day: f"{day.year}m{day.month},@", names=["x"]),
    "short years from 1913": down(
        "DATE,CPI", "{m}/1/{d:%y},@", pd.period_range("1913-01", "2023-05", freq="M")
    ),
    "short years after month names": down(
        "Month,IP", "{d:%b-%y},@", pd.period_range("1919-01", "1950-05", freq="M")
    ),
}

DATES_ACROSS = {
    "codes and years in brackets": across(
        "Country Name,Country Code,Series Name,Series Code<,{y} [YR{y}]>\n"
        "Eastland,EAS,Prices,P.1<,@>\nEastland,EAS,Output,Y.1<,@>\n"
        "Westland,WES,Prices,P.1<,@>\nWestland,WES,Output,Y.1<,@>\n,,,<,>\n"
        "Data from database: Invented,,,<,>\nLast Updated: 03/28/2024,,,<,>",
        YEARS,
    ),
    "newest first, with flags": across(
        "unit,s_adj,geo\\time<\t{y}M{m:02} >\nPC,SA,AT<\t@ p>\nPC,SA,BE<\t@ >\nPC,NSA,AT<\t@ bd>",
        newest_first=True,
    ),
    "a column of flags after each date": across(
        "Data extracted on 01/06/2023 from [OFFICE]\nDataset:,Prices\nLast updated:,01/06/2023\n\n"
        "Time frequency,,Monthly\nTIME<,{d:%Y-%m},>\nGEO (Labels)<,,>\nEastland<,@,p>\n"
        "Westland<,@,>\n\nSpecial value\n:,not available",
        names=["Eastland", "Westland"],
    ),
    "months under years that are written once": across(
        "Tabelle: 2\n;<;{once}>\n;<;{de}>\nCC01;Nahrung<;@>\nCC02;Wohnen<;@>\n______\n© Ein Amt",
        comma=True,
    ),
    "Roman quarters under years": across(
        "Table 1\nLine,<,{once}>\n,<,{rq}>\n1,Product<,@>\n2,Consumption<,@>\n,Addenda:<,>\n"
        "3,Sales<,@>\nLegend / Footnotes:\n1. Made up.",
        QUARTERS,
        names=["Product", "Consumption", "Sales"],
    ),
    "months above years": across("<,{d:%b}>\nItem<,{y}>\nFood<,@>\nRents<,@>"),
    "dimensions, then a series key": across(
        '"FREQ","Frequency","REF_AREA","Reference area","Series"<,"{d:%Y-%m}">\n'
        '"M","Monthly","AA","Eastland","M:AA"<,"@">\n"M","Monthly","BB","Westland","M:BB"<,"@">'
    ),
    "a status row after each series": across(
        "Country,Indicator,Attribute<,{y}Q{q}>,Base Year\nEastland,Prices,Value<,@>,2010\n"
        "Eastland,Prices,Status<,K>,\nWestland,Prices,Value<,@>,2010",
        QUARTERS,
    ),
    "one series": across('"innehåll"<,"{y}M{m:02}">\n"KPI"<,@>', names=["KPI"]),
    "measures before their years": across("country<,gdp{y},cpi{y}>\nEast<,@,@>\nWest<,@,@>", YEARS),
    "measures in the names of the dates": across(
        '"region"<,"Index {y}M{m:02}">\n"North"<,@>\n"South"<,@>', names=["North", "South"]
    ),
    "two measures under each date": across(
        "<,{y},>\nCountry<,Exports,Imports>\nEastland<,@,@>\nWestland<,@,@>", YEARS
    ),
    "French months across": across(
        '"Géographie";"Nulle part"\n"Produits"<;"{fr} {y}">\n;"2002=100"\n"Ensemble"<;"@">\n'
        '"Aliments 2"<;"@">\n\nRenvois :\n1;"Un indice."\n2;"En magasin."',
        comma=True,
    ),
    "days across": across("Tenor<,{d:%m/%d/%Y}>\n2Y<,@>\n10Y<,@>", DAYS, names=["2Y", "10Y"]),
    "numeric labels": across("maturity<,{d:%Y-%m}>\n2<,@>\n5<,@>\n10<,@>", names=["2", "5", "10"]),
    "weights before the dates": across(
        "Item,Weight<,{d:%b-%y}>\nFood,14.2<,@>\nRents,33.1<,@>", names=["Food", "Rents"]
    ),
    "a day of revision before the dates": across(
        "Libellé;idBank;Dernière mise à jour;Période<;{d:%Y-%m}>\n"
        "Prix;001000001;15/06/2023 08:45;<;@>\nCodes;;;<;A>\n"
        "Loyers;001000002;14/06/2023 08:45;<;@>\nCodes;;;<;A>"
    ),
    "names that R and Stata allow": across("country<,X{y}.{m:02}>\nEast<,@>\nWest<,@>"),
    "months in one number": across("code<,{d:%Y%m}>\nAA<,@>\nBB<,@>"),
    "groups on rows of their own": across(
        "<,{y}>\nEastland<,>\nPrices<,@>\nOutput<,@>\nWestland<,>\nPrices<,@>\nOutput<,@>", YEARS
    ),
    "a row for each year": by_year(
        "Series Id:,AB100\nArea:,Nowhere\nYears:,2019 to 2023\n\n"
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,HALF1,HALF2",
        "{y},",
        ",",
        end=",1.5,2.5",
        names=["AB100"],
    ),
    "a row for each year, in Spanish": by_year(
        "Año;Ene;Feb;Mar;Abr;May;Jun;Jul;Ago;Sep;Oct;Nov;Dic;Promedio",
        "{y};",
        ";",
        end=";1,5",
        comma=True,
    ),
    "a row for each year, Roman months": by_year(
        "Rok;I;II;III;IV;V;VI;VII;VIII;IX;X;XI;XII", "{y};", ";", comma=True
    ),
    "a row for each year, quarters": by_year(
        "Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual", "{y},", ",", QUARTERS, ",1.5"
    ),
    "a row for each year, as R prints it": by_year(
        "     Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "{y} ", " ", MONTHS[:48]
    ),
}

LONG_TABLES = {
    "a period code and yearly averages": down(
        "series_id\tyear\tperiod\tvalue\tfootnote_codes",
        "AB100   \t{y}\tM{m:02}\t  @\t\nAB200   \t{y}\tM{m:02}\t  @\t",
        foot=_annual("AB100   \t{y}\tM13\t 1.5\t\nAB200   \t{y}\tM13\t 2.5\t"),
    ),
    "a period code and a label": down(
        "Series ID,Year,Period,Label,Value", "AB100,{y},M{m:02},{y} {d:%b},@"
    ),
    "the month as an attribute": down(
        "Statistik_Code;Zeit_Code;Zeit_Label;Zeit;1_Merkmal_Code;1_Auspraegung_Code;"
        "1_Auspraegung_Label;PREIS__Index__2020=100;PREIS__Index__q",
        "61000;JAHR;Jahr;{y};MONAT;MONAT{m:02};{de};@;e",
        comma=True,
    ),
    "quarters as an attribute": down(
        "time_code;time;1_variable_attribute_code;value;value_unit;value_variable_code",
        "JAHR;{y};QUART{q};@;EUR;BIP1\nJAHR;{y};QUART{q};@;EUR;KON1",
        QUARTERS,
        comma=True,
        names=["BIP1", "KON1"],
    ),
    "numbers that describe each series": down(
        "REF_DATE,GEO,Products,UOM,UOM_ID,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
        "{d:%Y-%m},North,All,Index,17,0,v41,2.2,@,,1\n{d:%Y-%m},North,Food,Index,17,0,v42,2.3,@,,1\n"
        "{d:%Y-%m},South,All,Index,17,0,v43,3.2,@,,1",
        names=["v41_VALUE", "v42_VALUE", "v43_VALUE"],
    ),
    "days with two keys": down(
        '"CubeId";"yields"\n"PublishingDate";"2024-03-01 14:30"\n\n"Date";"D0";"D1";"Value"',
        '"{d:%Y-%m-%d}";"CHF";"2J";"@"\n"{d:%Y-%m-%d}";"CHF";"5J";"@"\n'
        '"{d:%Y-%m-%d}";"EUR";"2J";"@"',
        DAYS,
        options={"frequency": "daily"},
    ),
    "keys that may be empty": down(
        "Nacional;Regiones;Tipo de dato;Periodo;Total",
        "Nacional;;Índice;{y}T{q};@\nNacional;01 Norte;Índice;{y}T{q};@\n"
        "Nacional;;Tasa;{y}T{q};@\nNacional;01 Norte;Tasa;{y}T{q};@",
        QUARTERS,
        comma=True,
        newest_first=True,
    ),
    "codes beside labels": down(
        "STRUCTURE,STRUCTURE_ID,ACTION,REF_AREA,Reference area,FREQ,Frequency of observation,"
        "TIME_PERIOD,Time period,OBS_VALUE,Observation value,OBS_STATUS",
        "DATAFLOW,X:Y(1.0),I,AAA,Eastland,M,Monthly,{d:%Y-%m},,@,,A\n"
        "DATAFLOW,X:Y(1.0),I,BBB,Westland,M,Monthly,{d:%Y-%m},,@,,A",
    ),
    "codes joined to labels": down(
        "DATAFLOW,FREQ: Frequency,REGION: Region,TIME_PERIOD: Time Period,OBS_VALUE,"
        "UNIT_MEASURE: Unit",
        "X:Y,Q: Quarterly,1: North,{y}-Q{q},@,IN: Index\n"
        "X:Y,Q: Quarterly,2: South,{y}-Q{q},@,IN: Index",
        QUARTERS,
    ),
    "the date as a code and as a label": down(
        '"LOCATION","Country","TIME","Time","Unit Code","PowerCode Code","Value","Flags"',
        '"AAA","Eastland","{y}-Q{q}","Q{q}-{y}","PC","0",@,\n'
        '"BBB","Westland","{y}-Q{q}","Q{q}-{y}","PC","0",@,',
        QUARTERS,
    ),
    "a country code and a year": down(
        "ifs,year,gdp,cpi", "111,{y},@,@\n112,{y},@,@\n134,{y},@,@", YEARS
    ),
}

SEVERAL_TABLES_OR_FREQUENCIES = {
    "years after each December": down(
        "Perioden;CPI",
        lambda day: "{y} {nl};@" + ("\n{y};1,5" if day.month == 12 else ""),
        comma=True,
    ),
    "Dutch codes for years": down(
        "Perioden;CPI", lambda day: "{y}MM{m:02};@" + ("\n{y}JJ00;1.5" if day.month == 12 else "")
    ),
    "a total after each year's quarters": down(
        "Year,Quarter,gdp",
        lambda day: "{once},Q{q},@" + ("\n,Total,1.5" if day.month == 10 else ""),
        QUARTERS,
    ),
    "many years before the months": down(
        '"Title","Prices","Wages"\n"CDID","AB12","AB13"\n"Unit","%","%"\n"Important notes",,\n'
        + _annual('"{y}","1.5","2.5"', range(1800, 2023)),
        '"{y} {d:%b}","@","@"',
        names=["AB12", "AB13"],
    ),
    "years before quarters, across": across(
        "Item,2020,2021,2022<,{y}Q{q}>\nProduct,1.5,2.5,3.5<,@>\nSales,1.5,2.5,3.5<,@>", QUARTERS
    ),
    "the same names again, under a title": down(
        "  Value weighted\n,Lo,Hi",
        "{d:%Y%m},  @,  @",
        foot="\n\n  Equal weighted\n,Lo,Hi\n201901, 1.5, 2.5\n201902, 1.5, 2.5\n201903, 1.5, 2.5",
        names=["Lo", "Hi"],
    ),
    "a wider table below": down(
        "date,a", "{d:%Y-%m},@", foot="\nWeights\nyear,a,b,c\n2019,1,2,3\n2020,1,2,3", names=["a"]
    ),
    "statistics below": down(
        "date,a,b", "{d:%Y-%m},@,@", foot="\nSummary,a,b\nMean,1.5,2.5\nSkewness,0.1,0.2"
    ),
    "a table beside": down(
        "month,a,,year,b",
        lambda day: "{d:%Y-%m},@,," + (f"{2010 + day.month},1.5" if day.year == 2019 else ","),
    ),
    "a second block of dates below": across(
        "Levels\nItem<,{y}>\nFood<,@>\nRents<,@>\n\nChanges\nItem<,{y}>\nFood<,1.5>\nRents<,2.5>",
        YEARS,
        names=["Food", "Rents"],
    ),
}

FLAGS = {
    "letters in brackets": down("date,a", lambda day: "{d:%Y-%m},@" + "(P)" * (day.year > 2022)),
    "letters after a space": down("date,a", lambda day: "{d:%Y-%m},@" + " r" * (day.month == 3)),
    "capitals after a space": down("date,a", lambda day: "{d:%Y-%m},@" + " E" * (day.month == 3)),
    "one provisional last value": down(
        "date,a", lambda day: "{d:%Y-%m},@" + "p" * (day == MONTHS[-1].start_time)
    ),
    "a letter in front": down("date,a", lambda day: "{d:%Y-%m}," + "r " * (day.year > 2022) + "@"),
    "raised letters": down("date,a", lambda day: "{d:%Y-%m},@" + "ᵖ" * (day.year > 2022)),
}

PUBLISHED = (
    METADATA_UNDER_THE_HEADER
    | DATES_IN_PARTS
    | DATES_ACROSS
    | LONG_TABLES
    | SEVERAL_TABLES_OR_FREQUENCIES
    | FLAGS
)
