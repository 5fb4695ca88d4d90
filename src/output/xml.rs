//! XML documents as trees of elements, which `quick-xml` writes and escapes.

use std::{fmt::Display, io};

use quick_xml::{
    Writer,
    events::{BytesDecl, BytesText, Event},
};

use crate::base::error::{Result, error};

/// An element that holds either other elements or text.
#[derive(Debug, Clone, Default)]
pub(super) struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    text: String,
}

pub(super) fn element(name: &str) -> Element {
    Element {
        name: name.to_owned(),
        ..Element::default()
    }
}

/// `<name>text</name>`.
pub(super) fn leaf(name: &str, text: impl Display) -> Element {
    element(name).text(text)
}

/// Text without the control characters that no escape can carry, in XML or in HTML.
pub(super) fn printable(text: &str) -> String {
    let is_barred = |c: char| {
        (c.is_control() && !matches!(c, '\n' | '\t')) || matches!(c, '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_barred, " ")
}

impl Element {
    /// Reads one of the program's own documents.
    pub fn parse(document: &str) -> Result<Self> {
        let parsed = roxmltree::Document::parse(document);
        let parsed =
            parsed.map_err(|cause| error!(Internal, "a built-in style is not XML: {cause}"))?;
        Ok(Self::copy_of(parsed.root_element()))
    }

    fn copy_of(node: roxmltree::Node) -> Self {
        let attributes = node
            .attributes()
            .map(|attribute| (attribute.name(), attribute.value()));
        element(node.tag_name().name())
            .attrs(attributes)
            .text(node.text().unwrap_or_default().trim())
            .children(
                node.children()
                    .filter(roxmltree::Node::is_element)
                    .map(Self::copy_of),
            )
    }

    pub fn attr(mut self, name: &str, value: impl Display) -> Self {
        self.set(name, value);
        self
    }

    pub fn attrs<'a, V: Display>(self, attributes: impl IntoIterator<Item = (&'a str, V)>) -> Self {
        attributes
            .into_iter()
            .fold(self, |element, (name, value)| element.attr(name, value))
    }

    pub fn child(self, child: Element) -> Self {
        self.children([child])
    }

    /// Takes an `Option` too, for a child that may be absent.
    pub fn children(mut self, children: impl IntoIterator<Item = Element>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn text(mut self, text: impl Display) -> Self {
        self.text = printable(&text.to_string());
        self
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(name, _)| name == attribute)?;
        Some(value)
    }

    pub fn set(&mut self, attribute: &str, value: impl Display) {
        self.attributes.retain(|(name, _)| name != attribute);
        self.attributes
            .push((attribute.to_owned(), printable(&value.to_string())));
    }

    /// The first child with a name.
    pub fn find(&mut self, name: &str) -> Option<&mut Element> {
        self.children.iter_mut().find(|child| child.name == name)
    }

    /// Calls `change` with this element and with all within it, and their names.
    pub fn edit_all(&mut self, change: &impl Fn(&str, &mut Element)) {
        change(&self.name.clone(), self);
        for child in &mut self.children {
            child.edit_all(change);
        }
    }

    /// A whole document, with its declaration.
    pub fn document(&self) -> String {
        self.written(Some(BytesDecl::new("1.0", Some("UTF-8"), None)))
    }

    /// The element alone, to stand in a page or in a field.
    pub fn fragment(&self) -> String {
        self.written(None)
    }

    fn written(&self, declaration: Option<BytesDecl>) -> String {
        let mut writer = Writer::new_with_indent(Vec::new(), b' ', 1);
        let declared = declaration.map_or(Ok(()), |declaration| {
            writer.write_event(Event::Decl(declaration))
        });
        declared
            .and_then(|()| self.write(&mut writer))
            .expect("writing to memory cannot fail");
        format!("{}\n", String::from_utf8_lossy(&writer.into_inner()))
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>) -> io::Result<()> {
        let attributes = self
            .attributes
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()));
        let start = writer
            .create_element(&self.name)
            .with_attributes(attributes);
        if !self.children.is_empty() {
            start.write_inner_content(|writer| {
                self.children
                    .iter()
                    .try_for_each(|child| child.write(writer))
            })?;
        } else if !self.text.is_empty() {
            start.write_text_content(BytesText::new(&self.text))?;
        } else {
            start.write_empty()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_stays_text() {
        let name = "<b>&\"><\u{1}/";
        let document = element("a")
            .attr("title", name)
            .child(element("b"))
            .child(leaf("c", name))
            .document();
        let parsed = roxmltree::Document::parse(&document).unwrap();
        let found = |tag| {
            parsed
                .descendants()
                .find(|node| node.has_tag_name(tag))
                .unwrap()
        };
        assert_eq!(
            [
                found("a").attribute("title"),
                found("c").text(),
                found("b").text()
            ],
            [Some("<b>&\">< /"), Some("<b>&\">< /"), None]
        );
    }
}
