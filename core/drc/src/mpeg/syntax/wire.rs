//! Bits in either direction. Every method takes the value to write, and gives or stores the value
//! that is on the wire. Reading starts from default values, and ignores them.

use lamina_base::{read_bits, write_bits};

use crate::mpeg::{Error, Result, ensure};

const MAX_EXTENSIONS: usize = 16;

pub(crate) struct Wire<'a> {
    input: Option<&'a [u8]>,
    output: Vec<u8>,
    /// In bits.
    at: usize,
    end: usize,
    /// The syntax is that of a box.
    pub(super) boxed: bool,
}

impl<'a> Wire<'a> {
    pub(crate) fn reading(input: &'a [u8]) -> Self {
        Self { input: Some(input), end: 8 * input.len(), ..Self::writing() }
    }

    fn writing() -> Self {
        Self { input: None, output: Vec::new(), at: 0, end: usize::MAX, boxed: false }
    }

    /// What `syntax` writes, with zeros up to a whole byte.
    pub(crate) fn write(syntax: impl FnOnce(&mut Self) -> Result) -> Result<Vec<u8>> {
        let mut wire = Self::writing();
        syntax(&mut wire).map(|()| wire.output)
    }

    pub(crate) fn is_reading(&self) -> bool {
        self.input.is_some()
    }

    /// An unsigned number of up to 32 bits.
    pub(crate) fn code(&mut self, width: u32, value: i64) -> Result<u32> {
        let places = self.at..self.at + width as usize;
        ensure(places.end <= self.end, "a payload is cut short")?;
        self.at = places.end;
        if let Some(input) = self.input {
            return Ok(read_bits(input, places));
        }
        ensure((0..1 << width).contains(&value), "a value is too large for its field")?;
        write_bits(&mut self.output, places, value as u32);
        Ok(value as u32)
    }

    pub(crate) fn flag(&mut self, value: bool) -> Result<bool> {
        Ok(self.code(1, value.into())? == 1)
    }

    pub(super) fn switch(&mut self, value: &mut bool) -> Result {
        self.flag(*value).map(|flag| *value = flag)
    }

    /// A number whose code is its distance from `least`.
    pub(super) fn offset<T>(&mut self, width: u32, least: i64, value: &mut T) -> Result
    where
        T: Copy + Into<i64> + TryFrom<i64>,
    {
        let code = self.code(width, (*value).into() - least)?;
        let found = T::try_from(least + i64::from(code));
        found.map(|found| *value = found).map_err(|_| Error::Malformed("a value is out of range"))
    }

    pub(super) fn field<T>(&mut self, width: u32, value: &mut T) -> Result
    where
        T: Copy + Into<i64> + TryFrom<i64>,
    {
        self.offset(width, 0, value)
    }

    pub(super) fn pair(&mut self, widths: [u32; 2], values: &mut (u8, u8)) -> Result {
        self.field(widths[0], &mut values.0).and_then(|()| self.field(widths[1], &mut values.1))
    }

    /// Reserved bits that only a box has.
    pub(super) fn pad(&mut self, width: u32) -> Result {
        self.code(if self.boxed { width } else { 0 }, 0).map(drop)
    }

    pub(super) fn align(&mut self) -> Result {
        self.pad((self.at.next_multiple_of(8) - self.at) as u32)
    }

    /// `drcLocation`. The first linked track of an MP4 holds what a stream has at location 1.
    pub(super) fn location(&mut self, location: &mut i8) -> Result {
        if !self.boxed {
            return self.code(4, location.abs().into()).map(|code| *location = code as i8);
        }
        let signed = if *location == 1 { -1 } else { *location };
        self.code(5, i64::from(signed & 31)).map(|code| *location = (code as i8) << 3 >> 3)
    }

    /// A flag that says whether there is a value.
    pub(super) fn present<T: Default>(&mut self, value: &mut Option<T>) -> Result<bool> {
        let is_there = self.flag(value.is_some())?;
        *value = is_there.then(|| value.take().unwrap_or_default());
        Ok(is_there)
    }

    /// That flag, and then the value if there is one.
    pub(super) fn optional<T: Default>(
        &mut self,
        value: &mut Option<T>,
        syntax: impl FnOnce(&mut Self, &mut T) -> Result,
    ) -> Result {
        self.present(value)?;
        value.as_mut().map_or(Ok(()), |value| syntax(self, value))
    }

    /// A flag, and then a byte or less if it is set.
    pub(super) fn maybe(&mut self, width: u32, value: &mut Option<u8>) -> Result {
        self.present(value)?;
        self.given(width, value)
    }

    /// The value after an earlier flag. A box gives it a whole byte.
    pub(super) fn given(&mut self, width: u32, value: &mut Option<u8>) -> Result {
        let Some(value) = value else { return Ok(()) };
        self.pad(8 - width).and_then(|()| self.field(width, value))
    }

    /// The length of a list, in at most 8 bits.
    pub(super) fn count<T: Default>(
        &mut self,
        width: u32,
        least: i64,
        list: &mut Vec<T>,
    ) -> Result {
        let code = self.code(width, list.len() as i64 - least)?;
        list.resize_with(code as usize + least as usize, T::default);
        Ok(())
    }

    /// A flag, and if it is set a length and that many items.
    pub(super) fn list<T: Default>(
        &mut self,
        width: u32,
        list: &mut Vec<T>,
        mut syntax: impl FnMut(&mut Self, &mut T) -> Result,
    ) -> Result {
        if self.flag(!list.is_empty())? {
            self.count(width, 0, list)?;
        }
        list.iter_mut().try_for_each(|item| syntax(self, item))
    }

    /// A part that states its size, after the width of that size in `size_width` bits. Whatever
    /// `syntax` leaves unread is skipped.
    pub(super) fn sized(
        &mut self,
        size_width: u32,
        syntax: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        if self.is_reading() {
            let width = self.code(size_width, 0)? + 4;
            let len = self.code(width, 0)? as usize + 1;
            ensure(len <= self.end - self.at, "an extension is longer than its payload")?;
            let outer_end = std::mem::replace(&mut self.end, self.at + len);
            syntax(self)?;
            self.at = std::mem::replace(&mut self.end, outer_end);
            return Ok(());
        }
        let mut inner = Self::writing();
        syntax(&mut inner)?;
        let width = inner.at.next_power_of_two().ilog2().max(4);
        self.code(size_width, (width - 4).into())?;
        self.code(width, inner.at as i64 - 1)?;
        (0..inner.at)
            .try_for_each(|at| self.code(1, read_bits(&inner.output, at..at + 1).into()).map(drop))
    }

    /// A flag, and if it is set the extensions by type, up to type 0. `present` are those to write.
    pub(crate) fn extensions(
        &mut self,
        size_width: u32,
        present: &[u8],
        mut syntax: impl FnMut(&mut Self, u8) -> Result,
    ) -> Result {
        if !self.flag(!present.is_empty())? {
            return Ok(());
        }
        for index in 0..=MAX_EXTENSIONS {
            match self.code(4, present.get(index).map_or(0, |&kind| kind.into()))? {
                0 => return Ok(()),
                kind => self.sized(size_width, |wire| syntax(wire, kind as u8))?,
            }
        }
        Err(Error::Malformed("a payload has more than 16 extensions"))
    }
}
