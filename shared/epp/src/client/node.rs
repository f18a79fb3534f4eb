//! Finds elements by their local names.

use roxmltree::Node;

pub(super) trait NodeExt<'a>: Copy {
    fn elements(self) -> impl Iterator<Item = Node<'a, 'a>>;

    /// Returns the first child with this name.
    fn child(self, name: &str) -> Option<Node<'a, 'a>> {
        self.elements().find(|child| child.has_tag_name(name))
    }

    /// Returns the first element with this name, at any depth.
    fn find(self, name: &str) -> Option<Node<'a, 'a>>;

    /// Returns all the text inside, with its white space collapsed.
    fn words(self) -> String;

    fn child_text(self, name: &str) -> Option<String> {
        self.child(name).map(NodeExt::words)
    }
}

impl<'a> NodeExt<'a> for Node<'a, 'a> {
    fn elements(self) -> impl Iterator<Item = Node<'a, 'a>> {
        self.children().filter(Node::is_element)
    }

    fn find(self, name: &str) -> Option<Node<'a, 'a>> {
        self.descendants().find(|node| node.has_tag_name(name))
    }

    fn words(self) -> String {
        let texts = self.descendants().filter(Node::is_text);
        let text: String = texts.filter_map(|node| node.text()).collect();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
