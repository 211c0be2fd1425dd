//! Finds the pairs of source files of a crate that import each other.
//!
//! A file imports another if a `use` or a qualified path in it names an item that the other defines, directly or through
//! re-exports. These do not count: a `mod` line, a `pub use` in the crate's root, code under `#[cfg(test)]`, and the
//! arguments of a macro.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree, Visibility};

/// No chain of re-exports is longer. The bound ends the search at a `use name::name` of another crate.
const LONGEST_CHAIN: usize = 16;

/// One side of a circle: a file, and a path in it that leads to the other file.
pub(crate) struct Import {
    pub(crate) file: PathBuf,
    pub(crate) path: String,
}

type Segments = Vec<String>;

/// The modules of a crate, by their path from its root.
#[derive(Default)]
struct Crate(BTreeMap<Segments, Module>);

#[derive(Default)]
struct Module {
    file: PathBuf,
    is_root: bool,
    /// The path for which each name of a `use` stands.
    aliases: BTreeMap<String, Segments>,
    imports: Vec<Segments>,
}

/// The circles of the crate whose `lib.rs` or `main.rs` this is.
pub(crate) fn circles(crate_root: &Path) -> Result<Vec<[Import; 2]>> {
    let mut modules = Crate::default();
    modules.add(Vec::new(), crate_root, &crate_root.with_file_name(""), &parse(crate_root)?)?;
    let mut edges = BTreeMap::new();
    for (name, module) in &modules.0 {
        for path in &module.imports {
            if let Some(owner) = modules.owner(name, path, LONGEST_CHAIN) {
                edges.entry((&module.file, &modules.0[&owner].file)).or_insert(path);
            }
        }
    }
    let import = |from, to| Some(Import { file: PathBuf::clone(from), path: edges.get(&(from, to))?.join("::") });
    Ok(edges.keys().filter(|(a, b)| a < b).filter_map(|&(a, b)| Some([import(a, b)?, import(b, a)?])).collect())
}

fn parse(file: &Path) -> Result<Vec<Item>> {
    let read = || anyhow::Ok(syn::parse_file(&fs::read_to_string(file)?)?.items);
    read().with_context(|| format!("cannot read {}", file.display()))
}

impl Crate {
    /// Adds a module and those below it, whose files are in `folder`.
    fn add(&mut self, name: Segments, file: &Path, folder: &Path, items: &[Item]) -> Result<()> {
        let mut module = Module { file: file.to_owned(), is_root: name.is_empty(), ..Module::default() };
        for item in items {
            match item {
                Item::Mod(child) if is_for_tests(&child.attrs) => {}
                Item::Mod(child) => {
                    let folder = folder.join(child.ident.to_string());
                    let name = [&name[..], &[child.ident.to_string()]].concat();
                    if let Some((_, items)) = &child.content {
                        self.add(name, file, &folder, items)?;
                    } else {
                        let beside = folder.with_extension("rs");
                        let file = if beside.exists() { beside } else { folder.join("mod.rs") };
                        self.add(name, &file, &folder, &parse(&file)?)?;
                    }
                }
                other => module.visit_item(other),
            }
        }
        self.0.insert(name, module);
        Ok(())
    }

    /// The module that defines what `path` names in the module `from`, unless that is in another crate.
    fn owner(&self, from: &[String], path: &[String], chain_left: usize) -> Option<Segments> {
        let mut here = from.to_vec();
        for (index, segment) in path.iter().enumerate() {
            let child = [&here[..], std::slice::from_ref(segment)].concat();
            match segment.as_str() {
                "crate" => here.clear(),
                "super" => _ = here.pop(),
                "self" => {}
                _ if self.0.contains_key(&child) => here = child,
                _ => {
                    return match self.0[&here].aliases.get(segment) {
                        Some(alias) => {
                            self.owner(&here, &[alias, &path[index + 1..]].concat(), chain_left.checked_sub(1)?)
                        }
                        None => (index > 0).then_some(here),
                    };
                }
            }
        }
        Some(here)
    }
}

impl Module {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree, is_import: bool) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree, is_import);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree, is_import));
            }
            UseTree::Glob(_) => (None, None),
            UseTree::Name(leaf) => (Some(&leaf.ident), None),
            UseTree::Rename(leaf) => (Some(&leaf.ident), Some(leaf.rename.to_string())),
        };
        path.extend(name.filter(|name| *name != "self").map(ToString::to_string));
        if let Some(alias) = alias.or_else(|| name.and(path.last().cloned())) {
            self.aliases.insert(alias, path.clone());
        }
        if is_import {
            self.imports.push(path);
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let is_public_surface = self.is_root && !matches!(item.vis, Visibility::Inherited);
        if !is_for_tests(&item.attrs) {
            self.add_use(Vec::new(), &item.tree, !is_public_surface);
        }
    }

    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        if !is_for_tests(&item.attrs) {
            visit::visit_item_fn(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        // A lone name is a variable, or an item that a `use` has already counted.
        if path.segments.len() > 1 && path.leading_colon.is_none() {
            self.imports.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    /// The path in `pub(in crate::a)` imports nothing.
    fn visit_visibility(&mut self, _: &Visibility) {}
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        attribute.path().is_ident("cfg") && attribute.parse_args::<syn::Ident>().is_ok_and(|option| option == "test")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The circles of a crate with these texts for `a.rs`, `b/mod.rs` and `b/c.rs`.
    fn circles_of(a: &str, b: &str, c: &str) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("b")).unwrap();
        let (root, b) = ("mod a; mod b; pub use a::A; pub struct Root;", format!("pub mod c; {b}"));
        for (name, text) in [("lib.rs", root), ("a.rs", a), ("b/mod.rs", &b), ("b/c.rs", c)] {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let name = |import: Import| import.file.strip_prefix(folder.path()).unwrap().display().to_string();
        circles(&folder.path().join("lib.rs")).unwrap().into_iter().map(|pair| pair.map(name).join(" ")).collect()
    }

    #[test]
    fn a_circle_is_found_however_its_imports_are_written() {
        assert_eq!(circles_of("use crate::{b::{B as D}};", "use super::a::*;", ""), ["a.rs b/mod.rs"]);
        assert_eq!(circles_of("use crate::b::C;", "pub use c::C;", "use crate::A;"), ["a.rs b/c.rs"]);
        assert_eq!(circles_of("use crate::b::{self}; type T = b::c::C;", "", "use crate::A;"), ["a.rs b/c.rs"]);
        assert_eq!(circles_of("", "fn f() { c::g() }", "mod inner { use super::super::B; }"), ["b/c.rs b/mod.rs"]);
    }

    #[test]
    fn imports_in_one_direction_are_no_circle() {
        assert!(circles_of("use crate::{Root, b::B};", "fn f(c: u8) -> u8 { c }", "use super::B;").is_empty());
        assert!(circles_of("use crate::b::B;", "#[cfg(test)] mod tests { use crate::A; }", "").is_empty());
        assert!(circles_of("use anyhow::anyhow;", "use c::C;", "pub(in crate::b) struct C;").is_empty());
    }
}
