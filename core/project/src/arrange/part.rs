//! One element of a master, and what of the project goes into it.

use lamina_layout::Layout;

use crate::{Element, Gain, MixElement, Project, ProjectExt};

#[derive(Clone)]
pub(super) struct Part {
    pub(super) element: Element,
    /// How each of the project's mixes plays it. The names in these are empty.
    pub(super) uses: Vec<Option<MixElement>>,
    /// The project's elements whose audio is summed as it is.
    pub(super) summed: Vec<usize>,
    /// The project's objects that are panned into it, each with a gain.
    pub(super) rendered: Vec<(usize, Gain)>,
    /// The layout that objects are panned on. The element has those loudspeakers that they reach.
    pub(super) room: Option<Layout>,
    /// The bed is narrower than its objects deserve, for want of channels.
    pub(super) is_cramped: bool,
}

impl Part {
    /// One for each element.
    pub(super) fn all(project: &Project) -> Vec<Self> {
        let mixes = project.mixes_or_default();
        let part = |(index, element): (usize, &Element)| Self {
            element: element.clone(),
            uses: vec![None; mixes.len()],
            summed: vec![index],
            rendered: Vec::new(),
            room: None,
            is_cramped: false,
        };
        let mut parts: Vec<_> = project.elements.iter().enumerate().map(part).collect();
        for (number, mix) in mixes.iter().enumerate() {
            for used in &mix.elements {
                let index = project.element_index(&used.name).expect("the project was checked");
                parts[index].uses[number] =
                    Some(MixElement { name: String::new(), ..used.clone() });
            }
        }
        parts
    }

    pub(super) fn is_object(&self) -> bool {
        self.element.is_object()
    }

    pub(super) fn needs_v2_in(&self, mix: usize) -> bool {
        let used = self.uses[mix].as_ref();
        used.is_some_and(|used| self.is_object() || used.listener_range_db.is_some())
    }

    pub(super) fn needs_v2(&self) -> bool {
        (0..self.uses.len()).any(|mix| self.needs_v2_in(mix))
    }

    pub(super) fn has_audio_of(&self, other: &Self) -> bool {
        (&self.summed, &self.rendered, self.element.format)
            == (&other.summed, &other.rendered, other.element.format)
    }

    pub(super) fn is_among(&self, others: &[Self]) -> bool {
        others.iter().any(|other| other.has_audio_of(self))
    }
}

pub(super) fn channels<'a>(parts: impl IntoIterator<Item = &'a Part>) -> usize {
    parts.into_iter().map(|part| part.element.format.channels()).sum()
}
