//! The codes of ISO 639-2 and the tags of BCP 47: checking them, and going from one to the other.

use isolang::Language;
use lamina_base::{Result, invalid};
use lamina_master::Label;
use language_tags::LanguageTag;

/// The terminology codes of ISO 639-2, as Debian's iso-codes lists them.
const TERMINOLOGY: &str = "\
    aar abk ace ach ada ady afa afh afr ain aka akk ale alg alt amh ang anp apa ara arc arg arn \
    arp art arw asm ast ath aus ava ave awa aym aze bad bai bak bal bam ban bas bat bej bel bem \
    ben ber bho bih bik bin bis bla bnt bod bos bra bre btk bua bug bul byn cad cai car cat cau \
    ceb cel ces cha chb che chg chk chm chn cho chp chr chu chv chy cmc cnr cop cor cos cpe cpf \
    cpp cre crh crp csb cus cym dak dan dar day del den deu dgr din div doi dra dsb dua dum dyu \
    dzo efi egy eka ell elx eng enm epo est eus ewe ewo fan fao fas fat fij fil fin fiu fon fra \
    frm fro frr frs fry ful fur gaa gay gba gem gez gil gla gle glg glv gmh goh gon gor got grb \
    grc grn gsw guj gwi hai hat hau haw heb her hil him hin hit hmn hmo hrv hsb hun hup hye iba \
    ibo ido iii ijo iku ile ilo ina inc ind ine inh ipk ira iro isl ita jav jbo jpn jpr jrb kaa \
    kab kac kal kam kan kar kas kat kau kaw kaz kbd kha khi khm kho kik kin kir kmb kok kom kon \
    kor kos kpe krc krl kro kru kua kum kur kut lad lah lam lao lat lav lez lim lin lit lol loz \
    ltz lua lub lug lui lun luo lus mad mag mah mai mak mal man map mar mas mdf mdr men mga mic \
    min mis mkd mkh mlg mlt mnc mni mno moh mon mos mri msa mul mun mus mwl mwr mya myn myv nah \
    nai nap nau nav nbl nde ndo nds nep new nia nic niu nld nno nob nog non nor nqo nso nub nwc \
    nya nym nyn nyo nzi oci oji ori orm osa oss ota oto paa pag pal pam pan pap pau peo phi phn \
    pli pol pon por pra pro pus que raj rap rar roa roh rom ron run rup rus sad sag sah sai sal \
    sam san sas sat scn sco sel sem sga sgn shn sid sin sio sit sla slk slv sma sme smi smj smn \
    smo sms sna snd snk sog som son sot spa sqi srd srn srp srr ssa ssw suk sun sus sux swa swe \
    syc syr tah tai tam tat tel tem ter tet tgk tgl tha tig tir tiv tkl tlh tli tmh tog ton tpi \
    tsi tsn tso tuk tum tup tur tut tvl twi tyv udm uga uig ukr umb und urd uzb vai ven vie vol \
    vot wak wal war was wen wln wol xal xho yao yap yid yor ypk zap zbl zen zgh zha zho znd zul \
    zun zxx zza";

/// The languages whose bibliographic code is not that of ISO 639-3.
#[rustfmt::skip]
const BIBLIOGRAPHIC: [(&str, &str); 20] = [
    ("alb", "sq"), ("arm", "hy"), ("baq", "eu"), ("bur", "my"), ("chi", "zh"), ("cze", "cs"),
    ("dut", "nl"), ("fre", "fr"), ("geo", "ka"), ("ger", "de"), ("gre", "el"), ("ice", "is"),
    ("mac", "mk"), ("mao", "mi"), ("may", "ms"), ("per", "fa"), ("rum", "ro"), ("slo", "sk"),
    ("tib", "bo"), ("wel", "cy"),
];

/// RFC 5646 allows only the two-letter code of a language that has one.
pub fn shortest_tag(given: &str) -> String {
    let tag = given.trim().replace('_', "-");
    let (primary, rest) = tag.split_at(tag.find('-').unwrap_or(tag.len()));
    let primary = primary.to_lowercase();
    let short = BIBLIOGRAPHIC.iter().find(|codes| codes.0 == primary).map(|codes| codes.1);
    let short = short.or_else(|| Language::from_639_3(&primary)?.to_639_1());
    format!("{}{rest}", short.unwrap_or(&primary))
}

/// Whether `tag` has the form of BCP 47, and only subtags that are in IANA's registry.
pub fn is_valid_tag(tag: &str) -> bool {
    LanguageTag::parse(tag).is_ok_and(|tag| tag.is_valid())
}

/// `given` as a valid BCP 47 tag, so that "fra" becomes "fr".
pub fn valid_tag(given: &str) -> Result<String> {
    [given.to_owned(), shortest_tag(given)].into_iter().find(|tag| is_valid_tag(tag)).ok_or_else(
        || {
            invalid(format!(
                "{given:?} is not a language tag of BCP 47; use one such as \"en\" or \"pt-BR\""
            ))
        },
    )
}

/// `labels` with valid tags, of which no two are the same.
pub fn valid_labels(labels: &[Label]) -> Result<Vec<Label>> {
    let mut valid = Vec::<Label>::new();
    for Label { language: given, text } in labels {
        let language = valid_tag(given)?;
        if valid.iter().any(|earlier| earlier.language.eq_ignore_ascii_case(&language)) {
            return Err(invalid(format!("a mix has two labels in {language:?}; remove one")));
        }
        valid.push(Label { language, text: text.clone() });
    }
    Ok(valid)
}

/// The terminology form of a code of ISO 639-2, which MP4 uses. `None` if it is no such code.
pub fn terminology_code(code: &str) -> Option<&str> {
    if let Some((_, short)) = BIBLIOGRAPHIC.iter().find(|codes| codes.0 == code) {
        return Language::from_639_1(short).map(|language| language.to_639_3());
    }
    let is_local = matches!(code.as_bytes(), [b'q', b'a'..=b't', b'a'..=b'z']);
    (is_local || TERMINOLOGY.split(' ').any(|known| known == code)).then_some(code)
}

/// The code of ISO 639-2 for a code or a tag. A language that has none, such as Cantonese, gets
/// that of the wider language under which BCP 47 lists it.
pub fn valid_code(given: &str) -> Result<String> {
    let tag = given.trim().replace('_', "-").to_lowercase();
    let primary = tag.split('-').next().unwrap_or_default();
    let wider = ["ar", "kok", "lv", "ms", "sgn", "sw", "uz", "zh"].into_iter();
    let wider = wider.filter(|wider| is_valid_tag(&format!("{wider}-{primary}")));
    let long = |code| Language::from_639_1(code).map_or(code, |language| language.to_639_3());
    let mut codes = [primary].into_iter().chain(wider.filter(|_| primary.len() == 3)).map(long);
    codes.find(|code| terminology_code(code).is_some()).map(str::to_owned).ok_or_else(|| {
        invalid(format!(
            "{given:?} is not a language code of ISO 639-2; use one such as \"fr\" or \"fra\", \
             or \"mis\" for a language that has none"
        ))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_kinds_of_three_letter_code_are_shortened_where_they_can_be() {
        let tags = ["ger", "DEU", "por_BR", "en", "yue"].map(super::shortest_tag);
        assert_eq!(tags, ["de", "de", "pt-BR", "en", "yue"]);
    }
}
