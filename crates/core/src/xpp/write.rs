//! Writes the model in the file's own order, then its histories by XPPAUT's rules.
//!
//! A state's past is 0 unless `x(0)=formula` gives it. Its value at the start is set by whichever comes last of
//! `init` and `x(0)=`, and from the latter XPPAUT takes only the leading number.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    LARGEST,
    formula::{Context, Time},
    lines::Origin,
    names::Names,
    printed::number,
    statements::{Content, Declaration, File, Role},
    tokens,
};
use crate::error::Result;

/// Lines of hopflab text, each with the line that it came from.
pub type Output<'a> = Vec<(String, Option<Origin<'a>>)>;

#[derive(Clone, Copy, Default)]
struct Start<'a> {
    value: f64,
    history: Option<(&'a str, Origin<'a>)>,
}

pub fn write<'a>(file: &'a File) -> Result<Output<'a>> {
    let names = Names::new(file)?;
    let starts = starts(file, &names)?;
    let delays = file.mentions("delay") || file.mentions("del_shft");
    let at_rest = starts.iter().filter(|(_, start)| !delays || start.history.is_none()).map(|(name, _)| name.clone());
    let mut context = Context {
        file,
        names,
        at_rest: at_rest.collect(),
        delayed: BTreeSet::new(),
        companions: Vec::new(),
        remarks: BTreeSet::new(),
        atan2: None,
        work: 0,
    };

    let mut output = Output::new();
    let mut size = 0;
    for statement in &file.statements {
        let text = match &statement.content {
            Content::Declaration(declaration) => declare(&mut context, declaration, statement.origin)?,
            Content::Comment(comment) => format!("#{comment}"),
            Content::Blank if output.last().is_some_and(|(last, _)| !last.is_empty()) => String::new(),
            Content::Blank | Content::Start { .. } => continue,
        };
        size += text.len();
        if size > LARGEST {
            return Err(statement.origin.error("", format!("The model comes to more than {LARGEST} bytes.")));
        }
        output.push((text, Some(statement.origin)));
        output.extend(context.companions.drain(..).map(|text| (text, Some(statement.origin))));
    }
    output.extend(output.last().filter(|(last, _)| !last.is_empty()).map(|_| (String::new(), None)));
    histories(&mut context, &starts, &mut output)?;

    if delays && file.longest_delay <= 0.0 {
        context.remarks.insert("Without `@ delay=`, XPPAUT ignores every delay. They are in force here.");
    }
    output.extend(context.remarks.iter().map(|remark| (format!("# {remark}"), None)));
    if file.start_time != 0.0 {
        output.push((format!("# Time is counted from XPPAUT's t0 = {}.", number(file.start_time)), None));
    }
    output.extend(file.total.map(|total| (format!("# Until: {}", number(total)), None)));
    Ok(output)
}

/// How each state starts, by its spelling.
fn starts<'a>(file: &'a File, names: &Names) -> Result<BTreeMap<String, Start<'a>>> {
    let states = file.declarations().filter(|(each, _)| matches!(each.role, Role::State | Role::Volterra));
    let spellings = states.filter_map(|(state, _)| names.get(&state.name));
    let mut starts: BTreeMap<_, _> =
        crate::numerics::gathered(spellings.map(|name| (name.spelling.clone(), Start::default())));
    for statement in &file.statements {
        let Content::Start { name, value, history } = &statement.content else { continue };
        let Some(start) = names.get(name).and_then(|name| starts.get_mut(&name.spelling)) else {
            return Err(statement.origin.error(name, format!("`{name}` has an initial value but no equation.")));
        };
        start.value = *value;
        start.history = history.as_deref().map(|formula| (formula, statement.origin)).or(start.history);
    }
    Ok(starts)
}

fn declare(context: &mut Context, declaration: &Declaration, origin: Origin) -> Result<String> {
    let Declaration { role, name, arguments, formula } = declaration;
    let name = match context.names.get(name) {
        Some(name) if *role != Role::Auxiliary => name.spelling.clone(),
        _ => context.names.fresh(name),
    };
    let arguments: Vec<_> = arguments.iter().map(|each| (each.as_str(), context.names.argument(each))).collect();
    let left = match role {
        Role::State if context.file.discrete => format!("{name}[n+1]"),
        Role::State => format!("{name}'"),
        Role::Volterra => format!("{name}(t)"),
        Role::Function => {
            let spellings: Vec<&str> = arguments.iter().map(|(_, spelling)| spelling.as_str()).collect();
            format!("{name}({})", spellings.join(", "))
        }
        Role::Fixed | Role::Auxiliary | Role::Parameter | Role::Number => name,
    };
    Ok(format!("{left} = {}", context.print(formula, origin, Time::Present, &arguments)?.text))
}

fn histories<'a>(
    context: &mut Context<'a>,
    starts: &BTreeMap<String, Start<'a>>,
    output: &mut Output<'a>,
) -> Result<()> {
    let file = context.file;
    let integrates = output.iter().any(|(text, _)| !text.starts_with('#') && text.contains("memory("));
    // A delayed definition reads the past of the states behind it.
    let any_past = integrates || context.delayed.iter().any(|name| !starts.contains_key(name));
    for (declaration, origin) in file.declarations() {
        let Some(name) = context.names.get(&declaration.name).map(|name| name.spelling.clone()) else { continue };
        let is_state = match declaration.role {
            Role::State => true,
            Role::Volterra => reaches_itself(&context.names, declaration),
            _ => false,
        };
        let Some(start) = starts.get(&name).filter(|_| is_state) else { continue };
        let value = number(start.value);
        let (history, origin) = match start.history {
            _ if !any_past && !context.delayed.contains(&name) => (value.clone(), origin),
            Some((formula, origin)) if !context.at_rest.contains(&name) => {
                (context.print(formula, origin, Time::History, &[])?.text, origin)
            }
            _ => ("0".to_owned(), origin),
        };
        output.push((format!("history {name} = {history}"), Some(origin)));
        if history != value && declaration.role == Role::State {
            output.push((format!("initial {name} = {value}"), Some(origin)));
        }
        output.extend(context.companions.drain(..).map(|text| (text, Some(origin))));
    }
    Ok(())
}

/// A Volterra variable that does not depend on itself is a definition in hopflab, and has no history.
fn reaches_itself(names: &Names, variable: &Declaration) -> bool {
    let mut seen = BTreeSet::new();
    let mut waiting = vec![variable];
    while let Some(declaration) = waiting.pop() {
        for name in tokens::split(&declaration.formula).into_iter().filter_map(|token| names.get(token)) {
            if name.declaration.name == variable.name {
                return true;
            }
            if name.declaration.role != Role::State && seen.insert(&name.spelling) {
                waiting.push(name.declaration);
            }
        }
    }
    false
}
