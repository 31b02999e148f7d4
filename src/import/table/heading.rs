//! What a column's heading means. It is a first guess, which a flag or the screen overrules.

use itertools::Itertools;

use super::role::Role;
use crate::import::parse::unit::Unit;
use crate::model::schema::FieldType;

/// The usual names of each key besides its own, the surest first.
const NAMES: &[(&str, &str)] = &[
    (
        "id",
        "work id|task id|job id|activity id|код|шифр|№|№ п п|№ пп|п п|no|nr|number|#|n|ref|code|item|\
            item no|work no|номер|номер работы|№ работы|идентификатор|ид",
    ),
    (
        "name",
        "work name|task name|job name|activity name|наименование|наименование работ|\
              наименование работы|название|название работы|работа|работы|вид работ|вид работы|\
              description|work description|description of work|work|works|task|activity|job|\
              title|описание|объект|название задачи|defect|дефект|site",
    ),
    (
        "at",
        "from|location|position|place|distance|место|место работ|место работы|\
            местоположение|положение|расстояние|координата|от|chainage",
    ),
    ("to", "до"),
    ("out", "outbound|travel out|time out|туда|время туда|путь туда"),
    ("back", "return|travel back|time back|обратно|время обратно|путь обратно"),
    (
        "duration",
        "dur|work time|work duration|time|продолжительность|продолжительность работ|\
                  продолжительность работы|длительность|длительность работ|время работы|\
                  время работ|время выполнения|время",
    ),
    (
        "due",
        "due date|date due|due by|target date|target|finish by|complete by|completion date|\
             срок|срок сдачи|срок окончания|срок завершения|срок выполнения|дата сдачи|\
             плановый срок|директивный срок",
    ),
    ("penalty", "penalty rate|late penalty|fine|штраф|штраф за просрочку|неустойка|пеня"),
    (
        "after",
        "predecessors|predecessor|depends on|follows|после|после работ|предшественники|\
               предшественник|предшествующие работы",
    ),
    (
        "release",
        "release date|earliest start|not before|available from|ready|не ранее|не раньше|\
                 раннее начало",
    ),
    ("deadline", "hard deadline|latest finish|not after|крайний срок|не позднее|не позже|дедлайн"),
    (
        "start",
        "start date|start time|fixed start|начало|начало работ|дата начала|begin|begin date|\
         planned start",
    ),
    ("crew", "crews|team|gang|бригада|бригады|исполнитель"),
    ("crews_needed", "crews required|number of crews|число бригад|количество бригад|нужно бригад"),
    ("done", "finished|completed|actual finish|выполнено|завершено|фактическое окончание|факт"),
    ("delay", "задержка|отставание"),
    ("volume", "quantity|объем|объем работ"),
    ("class", "класс"),
    (
        "end",
        "end date|finish date|finish|end time|planned finish|planned end|окончание|конец|\
         окончание работ|дата окончания",
    ),
    ("quantity", "qty|volume|объем|объем работ|количество|area|length|площадь|протяженность|длина"),
    ("lat", "latitude|широта"),
    ("lon", "longitude|lng|long|долгота"),
    ("x", "easting|eastings|x coordinate|x coord"),
    ("y", "northing|northings|y coordinate|y coord"),
    ("point", "geometry|geom|the geom|wkt|геометрия|coordinates|координаты|lat lon|lat long|gps"),
    (
        "road",
        "road name|road number|road no|highway|route|street|street name|дорога|автодорога|\
         наименование дороги|наименование автодороги|автомобильная дорога|трасса|улица",
    ),
    (
        "outline",
        "outline number|wbs|номер в структуре|сдр|outline level|уровень структуры|level|уровень",
    ),
    ("lag", "выдержка|запаздывание"),
    ("windows", "window|closure|closures|possession|possessions|окно|окна"),
    ("window_from", "window start|closure from|closure start|possession start|окно с|начало окна"),
    ("window_to", "window end|closure to|closure end|possession end|окно по|окно до|конец окна"),
    ("skip", "skip price|skip cost|цена отказа"),
    ("same_day", "one day|за один день|за одну смену"),
    ("started", "actual start|начато|фактическое начало"),
    ("left", "remaining|remaining duration|осталось|оставшаяся длительность"),
    ("option", "alternative|treatment|вариант"),
    ("cost", "price|est cost|estimated cost|cost estimate|repair cost|стоимость|цена|затраты"),
    ("loss", "потери|ущерб"),
    ("danger", "опасность"),
    ("life", "service life|срок службы"),
    ("benefit", "benefit score|score|польза|эффект|балл"),
    ("period", "период"),
    ("save", "saving|time saved|сокращение"),
];
/// Beside a unit of distance these mean the ends of a stretch, as in "Start km".
const ENDS: &[(&str, &str)] = &[
    ("at", "start|begin|начало|начало участка|начальный|с"),
    ("to", "end|finish|конец|конец участка|конечный|окончание|по"),
];
const FILLERS: &str = "in|per|working|в|раб|рабочих";
/// They say that a number is a distance, but not in which unit.
const DISTANCES: &str = "chainage";
/// Alone, these say when a work is done more often than how long it takes.
const DATES: &str = "week|wk|w|month|mon|mo|mth|mes|mois|monat|year|shift|неделя|н|месяц|смена";
/// Parts of words that head the day when a work begins, or when it was first noted.
const BEGINNINGS: &str = "start|begin|debut|début|inicio|comienzo|anfang|начал|creat|créat|creaci|\
                          erstell|созда|reported|opened|received|submitted|issued";

/// The role that `heading` names, and a rank that is 0 for the key itself.
pub fn meaning<'a>(heading: &str, roles: &'a [Role]) -> Option<(&'a Role, usize)> {
    let all = words(heading);
    let is_distance = Unit::of_length(&all).is_some() || all.iter().any(|w| is_among(DISTANCES, w));
    let role = |key: &str| roles.iter().find(|role| role.key == key);
    let among = |names: &[(&str, &str)], name: &str| {
        names.iter().find_map(|&(key, names)| {
            Some((position(names, name)? + 1, role(key)?)).map(|(rank, role)| (role, rank))
        })
    };
    let by_key = |said: &[String]| {
        let said = said.concat();
        let is_said = |role: &&Role| {
            let letters = role.key.chars().filter(|c| c.is_alphanumeric());
            letters.flat_map(char::to_lowercase).eq(said.chars())
        };
        roles.iter().find(is_said).map(|role| (role, 0))
    };
    let find = |heading: &str| {
        let mut words = words(heading);
        if words.is_empty() || is_among(DATES, &words.join(" ")) {
            return by_key(&words);
        }
        if let Some(found) = by_key(&words).or_else(|| among(NAMES, &words.join(" "))) {
            let end = among(ENDS, &words.join(" ")).filter(|_| is_distance);
            return end.or(Some(found));
        }
        let has_time = Unit::of_time(&words).is_some();
        words.retain(|word| {
            let is_unit = Unit::named(word).is_some_and(|unit| unit.is_time() || unit.is_length());
            !is_unit && !is_among(FILLERS, word) && !is_among(DISTANCES, word)
        });
        match words.join(" ") {
            name if name.is_empty() && is_distance => Some((role("at")?, 1)),
            name if name.is_empty() => Some((role("duration").filter(|_| has_time)?, 1)),
            name => among(if is_distance { ENDS } else { &[] }, &name)
                .or_else(|| by_key(&words))
                .or_else(|| among(NAMES, &name)),
        }
    };
    // "Completed, %" is no moment, and "Days per km" or "Hours/day" is no duration.
    let units =
        all.iter().filter(|word| word.chars().count() > 1).filter_map(|word| Unit::named(word));
    let is_rate = Unit::of_time(&all).is_some()
        && (heading.contains('/') || all.iter().any(|word| is_among("per|на|в", word)))
        && (units.unique().count() > 1 || is_distance);
    let fits = |role: &Role| match role.shape() {
        FieldType::TimeOrDate => !heading.contains('%'),
        FieldType::Duration(_) | FieldType::Location => !is_rate,
        _ => true,
    };
    find(heading).or_else(|| find(split_remark(heading)?.0)).filter(|found| fits(found.0))
}

/// Whether a key or one of its names is among a heading's words, as in `est_duration`.
pub fn mentions(heading: &str, key: &str) -> bool {
    let spaced = format!(" {} ", words(heading).join(" "));
    let own = key.replace('_', " ");
    let others = NAMES.iter().filter(|entry| entry.0 == key).flat_map(|entry| entry.1.split('|'));
    others.chain([own.as_str()]).any(|name| spaced.contains(&format!(" {name} ")))
}

/// Whether dates under this heading come before a work is done, and so cannot be when it is due.
pub fn says_beginning(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    BEGINNINGS.split('|').any(|part| heading.contains(part))
}

/// Whether a heading is a key mistyped. Many other words are close to a short key, so the first
/// letter must agree, and the shortest keys allow only letters that have changed places.
pub fn is_slip(heading: &str, key: &str) -> bool {
    let (heading, key) = (heading.to_lowercase(), key.to_lowercase());
    let is_near = strsim::osa_distance(&heading, &key) <= key.chars().count() / 4;
    let is_shuffled = heading.chars().sorted().eq(key.chars().sorted());
    heading.chars().next() == key.chars().next() && (is_near || is_shuffled)
}

/// The end of a stretch that a word such as "start" names under a heading of places.
pub fn end_of_stretch<'a>(heading: &str, roles: &'a [Role]) -> Option<(&'a Role, usize)> {
    meaning(&format!("{DISTANCES} {heading}"), roles).filter(|(role, _)| role.is_distance())
}

/// `Duration, h` as `Duration` and `h`.
pub fn split_remark(heading: &str) -> Option<(&str, &str)> {
    heading.split_once([',', '(', '[', '（'])
}

/// In lower case, without punctuation, and with `DurationMinutes` as two. No heading is longer
/// than these few.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in text.chars().take(200) {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let text = spaced.to_lowercase().replace('ё', "е").replace("duration", "duration ");
    let words = text.split(|c: char| !c.is_alphanumeric() && !matches!(c, '№' | '#'));
    words.filter(|word| !word.is_empty()).map_into().collect()
}

/// Whether two headings differ at most in letter case and punctuation.
pub fn is_same(heading: &str, name: &str) -> bool {
    let name = words(name).concat();
    !name.is_empty() && words(heading).concat() == name
}

/// `names` are parted by bars.
pub fn is_among(names: &str, name: &str) -> bool {
    position(names, name).is_some()
}

fn position(names: &str, name: &str) -> Option<usize> {
    names.split('|').position(|known| known == name)
}
