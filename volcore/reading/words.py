"""What headers and dates are called in the major markets' languages."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_LETTERS = str.maketrans({"ł": "l", "ı": "i", "ø": "o", "đ": "d", "æ": "ae"})


def fold(text: str) -> str:
    """Lower case without accents, since exports often lose them."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return unicodedata.normalize("NFC", "".join(c for c in parts if not "\u0300" <= c <= "\u036f"))


# A header takes the first role that any of its words has: "Prev Close" is an aside, "Adj Open" an open.
_ROLES = {
    "aside": """volume vol volumen volym volum volumes wolumen obrot obroty objem hacim объем объём
        оборот όγκος turnover umsatz omsattning omsetning omzet vaihto forgalom traded trades shares qty
        quantity quantita stuck stucke count amount cap marketcap capitalization openint oi interest
        dividend dividends dividende div split splits gains factor cfacpr shrout prev previous preclose
        prior vortag anterior veille precedente vorige onceki average avg vwap wap medio moyen change chg
        variation variacion variacao variazione var veranderung zmiana zmena fark изм изменение 52w 52
        成交 出来高 売買 取引 거래 총액 総額 分配 持仓 대비 등락 涨跌 漲跌 前收 昨收 前日 换手 振幅 市值
        변동 変化 純資産 순자산 сча обсяг apyvarta yesterday""",
    "open": """open opening first eroffnung eroffn eroffnungskurs erster ouverture ouv premier apertura
        abertura openingskoers otwarcie otwarcia avauskurssi openingsprijs aabning abningskurs
        apningskurs otevreni oteviraci acilis открытие откр открытия oppning oppningskurs abning apning
        aperto abrir offnen відкриття 開市 avaus nyito άνοιγμα pembukaan 开盘 開盤 始値 시가""",
    "high": """high highest hoch hochst hochstkurs tageshoch haut maximo maxima massimo max maximum maks
        hoog hoogste najwyzszy maksymalny maksymalna максимальная maximale hoechst hoejeste maksimum
        nejvyssi yuksek максимум макс hogsta hogst hoj hojeste hoy hoyeste ylin υψηλό tertinggi
        askhi prchd alto eleve 高 最高 高値 고가""",
    "low": """low lowest tief tiefst tiefstkurs tagestief bas minimo minima min minimum laag laagste
        najnizszy minimalny minimalna минимальная minimale nejnizsi dusuk минимум мин lagsta lagst lav
        laveste alin χαμηλό terendah bidlo prcld basso baixo faible 低 最低 安値 저가""",
    "return": """return returns ret rets rtn retx logret logreturn logreturns rendite renditen rendement
        rendements rendimento rendimiento rentabilidad rentabilidade retorno zwrot zwrotu vynos getiri
        доходность avkastning afkast tuotto 收益率 報酬率 収益率 リターン 수익률""",
    "adjusted": """adj adjusted adjclose bereinigt bereinigter angepasst ajuste ajustee ajustado ajustada
        ajust aggiustata aggiustato rettificata rettificato aangepast aangepaste skorygowane skorygowany
        upravena duzeltilmis скорр скорректированная justerad justeret justert 调整 調整 复权 還原 수정
        adjustiert adjustierter angepasster gecorrigeerd gecorrigeerde skorygowana upraveny
        скорректированное oikaistu korrigalt ajustat disesuaikan 復權""",
    "close": """close closing schluss schlusskurs cloture fermeture cierre fechamento fecho chiusura slot
        slotkoers slotprijs schlusspreis tagesschlusskurs schlussstand sluitingskoers sluttpris slutpris
        zamknięcie zamknięcia zavreni zaver zaverecny zaverecna zaviraci uzavreni kapanis закрытие
        закрытия закр stangning stangningskurs slutkurs lukke lukkekurs sluttkurs paatos paatoskurssi
        zaro închidere κλείσιμο penutupan закриття clot uždarymo slēgšanas sulgemishind
        收盘 收盤 收市 終値 引け 종가""",
    "last": """last settle settlement zuletzt letzter dernier ultimo ultima ultim laatste ostatnio
        ostatni posledni naposledy simdi последняя послед senaste senast seneste sidste siste sist
        viimeisin utolso τελευταία terakhir ltp 最新 현재가""",
    "price": """price prices px nav kurs preis cours prix precio cotizacion preco cotacao prezzo
        quotazione koers prijs cena kurz fiyat цена курс pris hinta kurssi arfolyam τιμή harga giá 价格 價格
        価格 価額 净值 股價 가격""",
    "unadjusted": "prc prccd prccm",
    "date": """date dates datetime timestamp caldt datum data fecha dato tarih дата paivamaara paiva pvm
        ημερομηνία tanggal ngay kuupäev תאריך التاريخ
        period periode periodo seance 日期 日付 年月 日時 交易日 일자 날짜""",
    "time": """time unix epoch zeit uhrzeit heure hora ora tijd czas godzina cas saat время tid 时间 時間
        時刻 시간""",
    "year": "year yr yyyy jahr annee an ano anno jaar rok yil год ar vuosi 年 년 연도",
    "month": "month mon mo mm monat mois mes mese maand miesiac mesic ay месяц manad maned kuukausi 月 월",
    "day": "day dd tag jour dia giorno dag dzien den gun день 日 일",
    "week": "week wk woche kw semaine semana settimana tydzien vecka неделя",
    "quarter": "quarter qtr quartal trimestre",
    "hour": "hour hr stunde",
    "minute": "minute",
    "id": """ticker symbol tic permno permco gvkey cusip isin sedol ric secid id code name symbole
        simbolo codigo codice wkn nazwa sembol kod тикер код 代码 代號 コード 銘柄 종목 名称""",
}
_RANK = {role: rank for rank, role in enumerate(_ROLES)}
_WORDS = {fold(word): role for role, words in reversed(_ROLES.items()) for word in words.split()}
# Chinese, Japanese and Korean headers have no spaces, so their words are looked for inside.
_UNSPACED = re.compile("|".join(word for word in _WORDS if word >= "\u2e80" and len(word) > 1))
_FILLERS = fold("de di del du of the plus log ln daily simple pct percent value val en").split()
_TOKEN = re.compile(r"[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_TICKER_FIELD = re.compile(r"([A-Z]{1,5}(?=[._])|VOL)[._ ](Open|High|Low|Close|Volume|Adjusted)")
# Words that mean a field only in their context: AGG is a fund, but "Chiusura agg." an adjusted close.
_PHRASES = {
    r"^\d\d?[.)] ": "",
    r"\b([Bb]er|agg|rett|ajus|aj|[Dd]üz)\.(?!\w)|Adjustment ?(?=[OHLC])|(?i:điều chỉnh)": "adjusted ",
    "(?i)market[ _]cap": "cap",
    "(?i)đóng cửa": "close",
    "(?i)mở cửa": "open",
    "(?i)cao nhất": "high",
    "(?i)thấp nhất": "low",
    "(?i)khối lượng": "volume",
    "ราคาเปิด|(سعر )?ال[اإ]فتتاح|(שער )?פתיחה": "open",
    "ราคาปิด|(سعر )?(ال)?[اإ]غلاق|(שער )?(נעילה|סגירה)": "close",
}
CALENDAR_ROLES = ("date", "time", "year", "quarter", "month", "week", "day", "hour", "minute")
CLOSES = ("adjusted", "close", "last", "price", "unadjusted")


class Label(NamedTuple):
    role: str  # "" when no word is known
    stem: str  # what is left without the known words: the "AAPL" of "AAPL.Close"
    adjusted: bool


@lru_cache(maxsize=8192)
def label(header: str) -> Label:
    if re.search("(?i)yymm|mmyy|ddyy", header):  # the form of the dates, in place of a name
        return Label("date", "", False)
    if (own := _TICKER_FIELD.fullmatch(header)) and own[1] not in ("ADJ", "PREV"):
        return label(own[2])._replace(stem=own[1])
    roles: list[str] = []

    def take(match: re.Match[str]) -> str:
        for words in ([fold(match[0])], [fold(part) for part in _CAMEL.split(match[0])]):
            found = [_WORDS[w] for word in words for w in (word, *_UNSPACED.findall(word)) if w in _WORDS]
            if found:
                roles.extend(found)
                return (
                    ""
                    if len(words) == 1
                    else "".join(p for p in _CAMEL.split(match[0]) if fold(p) not in _WORDS)
                )
        return "" if fold(match[0]) in _FILLERS else match[0]

    stem = " ".join(_TOKEN.sub(take, _name(header[:200])).split()).strip(" ._-/:;,<>()[]*'\"%+")
    if not roles:
        return Label("", header, False)
    return Label(min(roles, key=_RANK.__getitem__), stem, "adjusted" in roles)


def _name(header: str) -> str:
    """Without the number in "4. close", or a sentence that explains the name by saying it again."""
    for phrase, word in _PHRASES.items():
        header = re.sub(phrase, word, header)
    words = header.split()
    if len(words) > 4 and header.endswith("."):
        roles = [_WORDS.get(fold(word).strip(".*()")) for word in words]
        words = words[: next((at for at, role in enumerate(roles) if role and role in roles[:at]), None)]
    return " ".join(words)


def names_a_price(header: str) -> bool:
    """As "Adj Close" does, and "Adj EPS" does not."""
    return says(header, "adjclose") or any(
        label(word).role in CLOSES[1:] for word in _TOKEN.findall(_CAMEL.sub(" ", _name(header)))
    )


def says(header: str, *words: str) -> bool:
    return any(word in words for word in _TOKEN.findall(fold(_CAMEL.sub(" ", header))))


_MONTH_NAMES = """january february march april may june july august september october november december
januar februar märz april mai juni juli august september oktober november dezember
jänner feber maerz april mai juni juli august september oktober november desember
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
januari februari maart april mei juni juli augustus september oktober november december
januari februari marts april maj juni juli augusti september oktober november december
styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia
leden únor březen duben květen červen červenec srpen září říjen listopad prosinec
ledna února března dubna května června července srpna září října listopadu prosince
ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta lokakuuta \
marraskuuta joulukuuta
január február március április május június július augusztus szeptember október november december
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
gener febrer març abril maig juny juliol agost setembre octubre novembre desembre
januari februari maret april mei juni juli agustus september oktober november desember
січня лютого березня квітня травня червня липня серпня вересня жовтня листопада грудня
януари февруари март април май юни юли август септември октомври ноември декември
ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου οκτωβρίου νοεμβρίου \
δεκεμβρίου"""
# Any start of three letters or more; where two languages share one, the earlier line has it.
MONTHS = {
    name[:length]: month
    for line in reversed(fold(_MONTH_NAMES).splitlines())
    for month, name in reversed(list(enumerate(line.split(), 1)))
    for length in range(3, len(name) + 1)
} | {"mrz": 3, "mrt": 3, "cvn": 6, "cvc": 7, "ag": 8, "agt": 8}
_WEEKDAYS = """monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag
    freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves
    viernes sábado domingo segunda terça quarta quinta sexta feira lunedì martedì mercoledì giovedì venerdì
    sabato domenica maandag dinsdag woensdag donderdag vrijdag zaterdag zondag måndag tisdag tirsdag onsdag
    torsdag fredag lördag söndag poniedziałek wtorek środa czwartek piątek пн вт ср чт пт сб вс pazartesi
    salı çarşamba perşembe cuma cumartesi понедельник вторник среда четверг пятница суббота воскресенье"""
_PARTICLES = "de del of st nd rd th er o t m r г года thg thang ngay nam"
# Words that a date may carry besides its month.
DATE_FILLERS = {
    name[:length] for name in fold(_WEEKDAYS).split() for length in range(2, len(name) + 1)
} | set(_PARTICLES.split())
# East Asian units and weekdays, which run together without spaces.
DATE_SIGNS = "年月日火水木金土曜星期周週一二三四五六天년월일화수목금토요"
# The year before the first of each era of Japan and of the Republic of China.
ERAS = {"r": 2018, "令和": 2018, "h": 1988, "平成": 1988, "s": 1925, "昭和": 1925, "民國": 1911, "民国": 1911}


def month_of(name: str) -> int:
    """The month that a name such as "Feb", "M02" or "2月" means, the first month of "Q2", or 0."""
    name = fold(name).rstrip(".")
    if quarter := re.fullmatch("q(?:tr)?([1-4])", name):
        return 3 * int(quarter[1]) - 2
    numbered = re.fullmatch("m(0[1-9]|1[012])|([1-9]|1[012])[月월]", name)
    return int(numbered[1] or numbered[2]) if numbered else MONTHS.get(name, 0)


def known_words(text: str) -> int:
    """A score for the known accented and non-Latin words of the text: a sign of the right encoding."""
    # A word runs on through any strange sign, or else pieces of garbled text would count.
    found = re.findall(r"[^\0-@\[-`{-\x7f\xa0\u2e80-\ud7a3\uff00-\uffef]{3,}|[\u2e80-\ud7a3]+", text)
    words = {word.lower() for word in found if not word.isascii()}
    known = sum(w in _WORDS or w in MONTHS or bool(_UNSPACED.search(w)) for w in map(fold, words))
    # Zamkniêcie folds to the same letters as Zamknięcie, so the exact spelling counts again.
    return known + len(words & {*" ".join([*_ROLES.values(), _MONTH_NAMES]).split()})
