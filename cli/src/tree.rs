//! Lines of text, drawn as a tree.

pub(crate) struct Tree(String, pub(crate) Vec<Tree>);

impl Tree {
    pub(crate) fn new(text: String, children: impl IntoIterator<Item = Tree>) -> Self {
        Self(text, children.into_iter().collect())
    }

    pub(crate) fn leaf(text: String) -> Self {
        Self(text, Vec::new())
    }

    pub(crate) fn draw(&self, lead: &str, indent: &str) -> String {
        let mut drawn = format!("{lead}{}\n", self.0);
        for (child, number) in self.1.iter().zip(1..) {
            let (branch, trunk) =
                if number == self.1.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            drawn += &child.draw(&format!("{indent}{branch}"), &format!("{indent}{trunk}"));
        }
        drawn
    }
}
