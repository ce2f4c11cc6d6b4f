//! Turns plans into executable memory, on a thread of their own so that the program need not wait.

use super::plan::Plan;
use super::runtime::Function;
use super::translate;
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use memmap2::{Mmap, MmapMut};
use std::sync::{Arc, Mutex, PoisonError};

const PAGE_BYTES: usize = 1 << 12;

/// Machine code, in pages that can be run and no longer written. They are unmapped when it is dropped.
pub struct Executable(Mmap);

impl Executable {
    /// `None` if the system refuses to make memory executable.
    fn new(code: &[u8]) -> Option<Self> {
        let mut pages = MmapMut::map_anon(code.len()).ok()?;
        pages.copy_from_slice(code);
        pages.make_exec().ok().map(Self)
    }

    pub fn bytes(&self) -> usize {
        self.0.len().next_multiple_of(PAGE_BYTES)
    }

    #[inline(always)]
    pub fn function(&self) -> Function {
        // SAFETY: the pages start with a function that `translate` has given this signature.
        unsafe { std::mem::transmute::<*const u8, Function>(self.0.as_ptr()) }
    }
}

/// A plan, and its code if that could be made.
pub struct Outcome {
    pub plan: Plan,
    pub code: Option<Executable>,
}

/// This processor, as Cranelift sees it.
fn target(verifies: bool) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    // The translator has folded and cached what it could. The optimiser takes a third longer, and gains nothing.
    flags.set("opt_level", "none").ok()?;
    flags.set("enable_verifier", if verifies { "true" } else { "false" }).ok()?;
    flags.set("unwind_info", "false").ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

pub fn compile(plan: Plan) -> Outcome {
    let code = target(plan.checks_facts).and_then(|target| {
        let mut context = Context::for_function(translate::function(&plan, target.default_call_conv()));
        let compiled = context.compile(&*target, &mut ControlPlane::default());
        assert!(!plan.checks_facts || compiled.is_ok(), "{:?}", compiled.err().map(|error| error.inner));

        // The code holds every address that it needs as a constant, so it can lie anywhere.
        let compiled = compiled.ok().filter(|compiled| compiled.buffer.relocs().is_empty())?;
        Executable::new(compiled.code_buffer())
    });
    Outcome { plan, code }
}

/// What the thread has finished and the machine has not yet taken.
#[derive(Default)]
struct Mailbox {
    outcomes: Vec<Outcome>,
    is_finished: bool,
}

/// Plans that are being compiled. Once it is dropped, the thread ends with the plan that it is at.
pub struct Batch(Arc<Mutex<Mailbox>>);

impl Batch {
    /// `None` if no thread can be started.
    pub fn start(plans: Vec<Plan>) -> Option<Self> {
        let mailbox = Arc::new(Mutex::new(Mailbox::default()));
        let address = Arc::downgrade(&mailbox);
        let count = plans.len();
        let work = move || {
            for (nth, plan) in plans.into_iter().enumerate() {
                let outcome = compile(plan);
                let Some(mailbox) = address.upgrade() else { return };
                let mut mailbox = mailbox.lock().unwrap_or_else(PoisonError::into_inner);
                mailbox.outcomes.push(outcome);
                mailbox.is_finished = nth + 1 == count;
            }
        };
        std::thread::Builder::new().name("oldt-jit".to_owned()).spawn(work).ok()?;
        Some(Self(mailbox))
    }

    /// Takes what is ready, and tells whether that was all. It never waits: after a `fork`, the thread is gone.
    pub fn collect(&mut self) -> (Vec<Outcome>, bool) {
        let Ok(mut mailbox) = self.0.try_lock() else { return (Vec::new(), false) };
        (std::mem::take(&mut mailbox.outcomes), mailbox.is_finished)
    }
}
