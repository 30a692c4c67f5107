//! Definitions that reach themselves. A loop through `memory` makes a renewal state; any other loop is an error.

use super::syntax::{Expr, Form, Head, Statement};
use crate::error::Result;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Link {
    Present,
    Delayed,
    Memory,
}

struct Uses {
    /// For each statement, the definitions and functions that it reads.
    edges: Vec<Vec<(usize, Link)>>,
}

impl Uses {
    fn new(statements: &[Statement]) -> Self {
        let key = |statement: &Statement| match statement.head {
            Head::Value { .. } => Some(false),
            Head::Function(_) => Some(true),
            _ => None,
        };
        let indices: BTreeMap<(&str, bool), usize> = crate::numerics::gathered(
            statements.iter().enumerate().filter_map(|(index, s)| Some(((s.name.as_str(), key(s)?), index))),
        );
        let edges = statements.iter().map(|statement| {
            let bound: &[String] = if let Head::Function(arguments) = &statement.head { arguments } else { &[] };
            let mut found = Vec::new();
            let mut pending: Vec<(&Expr, Link, bool)> = vec![(&statement.body, Link::Present, false)];
            while let Some((expr, link, in_kernel)) = pending.pop() {
                let used = match &expr.form {
                    Form::Name(name) | Form::At(name, _) if bound.contains(name) || (in_kernel && name == "s") => None,
                    Form::At(name, time) if time.name().is_none() && link == Link::Present => {
                        Some((name, false, Link::Delayed))
                    }
                    Form::Name(name) | Form::At(name, _) => Some((name, false, link)),
                    Form::Call(name, _) => Some((name, true, link)),
                    _ => None,
                };
                found.extend(used.and_then(|(name, call, link)| Some((*indices.get(&(name.as_str(), call))?, link))));
                match &expr.form {
                    Form::Call(name, parts) if name == "memory" && parts.len() == 2 => {
                        pending.push((&parts[0], Link::Memory, in_kernel));
                        pending.extend(
                            parts[1].children().into_iter().enumerate().map(|(index, part)| (part, link, index == 0)),
                        );
                    }
                    _ => pending.extend(expr.children().into_iter().map(|child| (child, link, in_kernel))),
                }
            }
            found
        });
        Uses { edges: edges.collect() }
    }

    /// Which statements lead to a loop of links up to `most`, with those in `cut` taken out.
    fn entangled(&self, most: Link, cut: &[bool]) -> Vec<bool> {
        let mut readers = vec![Vec::new(); cut.len()];
        let mut waiting = vec![0; cut.len()];
        for (from, edges) in self.edges.iter().enumerate() {
            for &(to, _) in edges.iter().filter(|edge| edge.1 <= most && !cut[edge.0]) {
                readers[to].push(from);
                waiting[from] += 1;
            }
        }
        let mut free: Vec<usize> = (0..cut.len()).filter(|&index| waiting[index] == 0).collect();
        while let Some(index) = free.pop() {
            for &reader in &readers[index] {
                waiting[reader] -= 1;
                if waiting[reader] == 0 {
                    free.push(reader);
                }
            }
        }
        waiting.iter().map(|&count| count > 0).collect()
    }

    /// The members of one loop, in order from the earliest in the text.
    fn any_loop(&self, most: Link, cut: &[bool]) -> Option<Vec<usize>> {
        let entangled = self.entangled(most, cut);
        let mut seen = vec![None; cut.len()];
        let (mut path, mut at) = (Vec::new(), entangled.iter().position(|&flag| flag)?);
        while seen[at].is_none() {
            seen[at] = Some(path.len());
            path.push(at);
            at = self.edges[at].iter().find(|edge| edge.1 <= most && !cut[edge.0] && entangled[edge.0])?.0;
        }
        let mut members = path.split_off(seen[at]?);
        let first = (0..members.len()).min_by_key(|&index| members[index])?;
        members.rotate_left(first);
        Some(members)
    }

    fn reaches_itself(&self, start: usize) -> bool {
        let mut seen = vec![false; self.edges.len()];
        let mut pending = vec![start];
        while let Some(index) = pending.pop() {
            pending.extend(
                self.edges[index].iter().map(|edge| edge.0).filter(|&to| !std::mem::replace(&mut seen[to], true)),
            );
        }
        seen[start]
    }
}

/// For each statement, whether it declares a renewal state.
pub fn renewal_states(statements: &[Statement], discrete: bool) -> Result<Vec<bool>> {
    let uses = Uses::new(statements);
    let mut renewal = vec![false; statements.len()];
    let refuse = |members: Vec<usize>, delayed: bool| {
        let first = &statements[members[0]];
        let name = &first.name;
        let path: Vec<&str> =
            members.iter().take(8).chain(&members[..1]).map(|&index| statements[index].name.as_str()).collect();
        let mend = match first.head {
            _ if discrete => format!("To step it, write `{name}[n+1] = …`."),
            Head::Function(_) => "A function cannot call itself.".into(),
            _ if delayed || first.head == (Head::Value { timed: true }) => {
                format!(
                    "This loop has no `memory` in it, which a renewal equation needs, as in `memory({name}, uniform(1, 2))`."
                )
            }
            _ => format!("A cycle of definitions has no value. For a rate of change write `{name}' = …`."),
        };
        Err(first.span.error(format!("`{name}` depends on itself ({}). {mend}", path.join(" → "))))
    };
    for most in [Link::Present, Link::Delayed] {
        if let Some(members) = uses.any_loop(most, &renewal) {
            return refuse(members, most == Link::Delayed);
        }
    }
    let has_history = |name: &str| statements.iter().any(|other| other.head == Head::History && other.name == name);
    let entangled = uses.entangled(Link::Memory, &renewal);
    for (index, statement) in statements.iter().enumerate().filter(|entry| entangled[entry.0]) {
        if let Head::Value { timed } = statement.head {
            renewal[index] = (timed || has_history(&statement.name)) && uses.reaches_itself(index);
        }
    }
    while let Some(members) = uses.any_loop(Link::Memory, &renewal) {
        match members.iter().find(|&&index| matches!(statements[index].head, Head::Value { .. })) {
            Some(&index) => renewal[index] = true,
            None => return refuse(members, false),
        }
    }
    Ok(renewal)
}
