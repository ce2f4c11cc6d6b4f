//! The search tree of a trace, for Graphviz.

use super::trace::EventKind;
use super::{Resolution, Word};
use std::fmt::Write;

/// How many solutions are drawn in an entry of the solution table.
const SOLUTIONS_SHOWN: usize = 12;

/// A text as it is written between quotes in DOT.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}

impl<W: Word, K> Resolution<W, K> {
    /// The three parts of the papers' figures: the tree, the solution table, and dotted pointers from lookup nodes
    /// into the table. Solution nodes are boxes, lookup nodes dashed boxes, and exits ovals, grey if not new.
    pub fn search_tree(&self, mut show: impl FnMut(&[W], Option<&[W]>) -> String) -> String {
        let mut dot = String::from("digraph search_tree {\n  ordering=out;\n  node [fontname=monospace];\n");

        // The tree, with its pointers into the table.
        for (id, event) in self.trace.iter().flat_map(|trace| &trace.events).enumerate() {
            let (style, has_solution) = match event.kind {
                EventKind::Solution => ("shape=box", false),
                EventKind::Lookup => ("shape=box, style=dashed", false),
                EventKind::Use => ("shape=plaintext", true),
                EventKind::Exit => ("shape=oval", true),
                EventKind::ConditionalExit => ("shape=oval, style=dashed", true),
                EventKind::Repeat => ("shape=oval, color=gray, fontcolor=gray", true),
                EventKind::Complete | EventKind::Abandon => continue,
            };
            let label = escaped(&show(self.key(event.table), has_solution.then_some(&*event.solution)));
            let _ = writeln!(dot, "  n{id} [label=\"{label}\", {style}];");
            if let Some(parent) = event.parent {
                let _ = writeln!(dot, "  n{} -> n{id};", parent.0);
            }
            if event.kind == EventKind::Lookup {
                let _ = writeln!(dot, "  n{id} -> t{} [style=dotted, constraint=false];", event.table.0);
            }
        }

        // The solution table, its entries kept one above the other by invisible edges.
        dot += "  subgraph cluster_table {\n    label=\"solution table\";\n";
        let mut above = None;
        for table in self.traced_tables() {
            let label = escaped(self.table_text([table], SOLUTIONS_SHOWN, &mut show).trim_end());
            let _ = writeln!(dot, "    t{} [label=\"{label}\", shape=plaintext];", table.0);
            if let Some(above) = above.replace(table.0) {
                let _ = writeln!(dot, "    t{above} -> t{} [style=invis];", table.0);
            }
        }
        dot + "  }\n}\n"
    }
}
