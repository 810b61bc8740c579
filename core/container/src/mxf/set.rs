//! Local sets (ST 377-1, clause 9).

use std::collections::HashMap;

use super::{
    Klv, Rational, Ul, batch, items, klv,
    names::{self, Property},
    number,
};

const MAX_ITEMS: usize = 1024;

#[derive(Clone, Debug)]
struct Item {
    property: Property,
    offset: u64,
    value: Vec<u8>,
}

/// One object of the header metadata, or a segment of the index.
#[derive(Clone, Debug)]
pub struct Set {
    pub key: Ul,
    pub offset: u64,
    items: Vec<Item>,
}

impl Set {
    pub fn new(key: Ul) -> Self {
        Self { key, offset: 0, items: Vec::new() }
    }

    /// `None` if an item runs past the end, or there are more than any class has.
    pub(super) fn parse(klv: &Klv, mut bytes: &[u8], primer: &Primer) -> Option<Self> {
        let (mut items, len) = (Vec::new(), bytes.len());
        while !bytes.is_empty() {
            if items.len() == MAX_ITEMS {
                return None;
            }
            let offset = klv.value.start + (len - bytes.len()) as u64;
            let (head, rest) = bytes.split_at_checked(4)?;
            let (value, rest) = rest.split_at_checked(number(&head[2..]) as usize)?;
            let tag = number(&head[..2]) as u16;
            let ul = primer.0.get(&tag).copied().unwrap_or(Ul(0));
            items.push(Item { property: Property { tag, ul }, offset, value: value.to_vec() });
            bytes = rest;
        }
        Some(Self { key: klv.key, offset: klv.offset, items })
    }

    /// A fixed tag counts even where the primer leaves it out.
    fn item(&self, wanted: Property) -> Option<&Item> {
        self.items.iter().find(|Item { property, .. }| {
            property.ul == wanted.ul || (wanted.tag != 0 && property.tag == wanted.tag)
        })
    }

    pub fn get(&self, property: Property) -> Option<&[u8]> {
        self.item(property).map(|item| &item.value[..])
    }

    /// That of the item, or else that of the set.
    pub fn offset_of(&self, property: Property) -> u64 {
        self.item(property).map_or(self.offset, |item| item.offset)
    }

    pub fn number(&self, property: Property) -> Option<u64> {
        self.get(property).filter(|bytes| (1..=8).contains(&bytes.len())).map(number)
    }

    pub fn rational(&self, property: Property) -> Option<Rational> {
        let both = u64::from_be_bytes(self.get(property)?.try_into().ok()?);
        Some(Rational((both >> 32) as u32, both as u32))
    }

    pub fn label(&self, property: Property) -> Option<Ul> {
        Ul::from_bytes(self.get(property)?)
    }

    pub fn labels(&self, property: Property) -> impl Iterator<Item = Ul> {
        items(self.get(property).unwrap_or_default()).filter_map(Ul::from_bytes)
    }

    /// Of UTF-16, which may end in a null.
    pub fn text(&self, property: Property) -> Option<String> {
        let units = self.get(property)?.as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit));
        Some(String::from_utf16_lossy(&units.take_while(|&unit| unit != 0).collect::<Vec<_>>()))
    }

    /// # Panics
    /// If the value has 64 KiB or more.
    pub fn with(mut self, property: Property, value: impl AsRef<[u8]>) -> Self {
        let value = value.as_ref().to_vec();
        assert!(value.len() <= u16::MAX.into(), "an item's length has two bytes");
        self.items.push(Item { property, offset: self.offset, value });
        self
    }

    pub fn with_rational(self, property: Property, value: Rational) -> Self {
        self.with(property, value.to_bytes())
    }

    pub fn with_text(self, property: Property, text: &str) -> Self {
        self.with(property, text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>())
    }

    /// Adds the set's properties to `primer`.
    pub(super) fn to_bytes(&self, primer: &mut Primer) -> Vec<u8> {
        let mut value = Vec::new();
        for item in &self.items {
            value.extend(primer.tag_for(item.property).to_be_bytes());
            value.extend((item.value.len() as u16).to_be_bytes());
            value.extend(&item.value);
        }
        klv::packet(self.key, &value)
    }
}

/// What each local tag stands for (9.2).
#[derive(Debug, Default)]
pub(super) struct Primer(HashMap<u16, Ul>);

impl Primer {
    pub(super) fn parse(bytes: &[u8]) -> Self {
        let entry = |entry: &[u8]| {
            let (tag, ul) = entry.split_at_checked(2)?;
            Some((number(tag) as u16, Ul::from_bytes(ul)?))
        };
        Self(items(bytes).filter_map(entry).collect())
    }

    fn tag_for(&mut self, property: Property) -> u16 {
        let is_free = |tag: &u16| self.0.get(tag).is_none_or(|&ul| ul == property.ul);
        let tag = match property.tag {
            0 => (0x8000..=u16::MAX).rev().find(is_free).expect("there are few properties"),
            fixed => fixed,
        };
        self.0.insert(tag, property.ul);
        tag
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let entry = |(tag, ul): (&u16, &Ul)| {
            let mut entry = [0; 18];
            entry[..2].copy_from_slice(&tag.to_be_bytes());
            entry[2..].copy_from_slice(&ul.bytes());
            entry
        };
        let mut entries: Vec<_> = self.0.iter().map(entry).collect();
        entries.sort_unstable();
        klv::packet(names::PRIMER, &batch(&entries))
    }
}
