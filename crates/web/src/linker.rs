//! Takes the modules that the engine compiles at run time into its own function table.

use js_sys::{Function, Object, Reflect, Uint8Array, WebAssembly};
use std::cell::RefCell;
use wasm_bindgen::prelude::*;

thread_local! {
    /// Slots of the table that are free again. The table itself cannot shrink.
    static FREE: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

fn link(bytes: &[u8]) -> Result<u32, JsValue> {
    let table: WebAssembly::Table = wasm_bindgen::function_table().unchecked_into();
    let (engine, imports) = (Object::new(), Object::new());
    Reflect::set(&engine, &"memory".into(), &wasm_bindgen::memory())?;
    Reflect::set(&engine, &"table".into(), &table)?;
    Reflect::set(&imports, &"engine".into(), &engine)?;
    let instance = WebAssembly::Instance::new(&WebAssembly::Module::new(&Uint8Array::from(bytes))?, &imports)?;
    let run: Function = Reflect::get(&instance.exports(), &"run".into())?.unchecked_into();
    let slot = FREE.with_borrow_mut(Vec::pop).map_or_else(|| table.grow(1), Ok)?;
    table.set(slot, &run)?;
    Ok(slot)
}

#[wasm_bindgen(start)]
fn install() {
    let linker = hopflab_core::Linker {
        link: |bytes| link(bytes).ok().map(|slot| slot as usize),
        release: |slot| FREE.with_borrow_mut(|free| free.push(slot as u32)),
    };
    // SAFETY: `link` gives the index at which it has put the module's `run`.
    unsafe { hopflab_core::install_linker(linker) }
}
