//! Picks the handler of each instruction: if it can, one that also runs the next one or two.
//!
//! The instructions themselves stay as they are, each with a handler of its own, so a jump or an unusual case may still
//! enter in the middle of a fused run. Every combination of the members of adjoining groups is a function in the binary.

use super::arithmetic::*;
use super::calls::*;
use super::choices::*;
use super::conditions::*;
use super::terms::*;
use super::transfers::*;
use super::{At, Dispatch, Handler, Successor};
use crate::machine::Machine;
use crate::machine::arithmetic::BinaryId;
use crate::machine::instruction::{Address, Instruction, Instruction::*};
use std::marker::PhantomData;

/// A pattern of adjacent instructions. `Exits<Loads>` is one of the `Loads` and then one of the `Exits`.
trait Run {
    const LENGTH: usize;

    /// The handler that runs all of `code` and goes on with `Then`, if `code` has this pattern.
    fn handler<Then: Successor>(code: &[Instruction]) -> Option<Handler>;
}

struct Empty;

impl Run for Empty {
    const LENGTH: usize = 0;

    fn handler<Then: Successor>(_: &[Instruction]) -> Option<Handler> {
        Some(Then::run)
    }
}

macro_rules! groups {
    ($($group:ident { $($pattern:pat => $function:ident $(<$parameter:tt>)?,)* })*) => {$(
        struct $group<Before = Empty>(PhantomData<Before>);

        impl<Before: Run> Run for $group<Before> {
            const LENGTH: usize = Before::LENGTH + 1;

            fn handler<Then: Successor>(code: &[Instruction]) -> Option<Handler> {
                let (last, before) = code.split_last()?;
                match last {
                    $($pattern => {
                        // Named after its function, for profiles.
                        #[allow(non_camel_case_types)]
                        struct $function<Then> { then: PhantomData<Then> }

                        impl<Then: Successor> Successor for $function<Then> {
                            #[inline(always)]
                            fn run(machine: &mut Machine, at: At) -> Address {
                                $function::<$($parameter,)? Then>(machine, at)
                            }
                        }

                        Before::handler::<$function<Then>>(before)
                    })*
                    _ => None,
                }
            }
        }
    )*};
}

const MULTIPLY: u8 = BinaryId::MULTIPLY.0;
const DIVIDE: u8 = BinaryId::INTEGER_DIVIDE.0;
const MODULO: u8 = BinaryId::MODULO.0;

groups! {
    Structures {
        GetStruct { .. } => get_struct,
        GetList { .. } => get_list,
        PutStruct { .. } => put_struct,
        PutList { .. } => put_list,
    }
    Arguments {
        UnifyVariable { .. } => unify_variable,
        UnifyVariables { .. } => unify_variables,
        UnifyValue { .. } => unify_value,
        UnifyConstant { .. } => unify_constant,
    }
    Matches {
        GetConstant { .. } => get_constant,
        GetValue { .. } => get_value,
        GetListVariables { .. } => get_list_variables,
        GetListValueVariable { .. } => get_list_value_variable,
    }
    Puts {
        PutVariable { .. } => put_variable,
        PutConstant { .. } => put_constant,
        PutPair { .. } => put_pair,
    }
    Moves {
        Move { count: 1, .. } => moves<1>,
        Move { count: 2, .. } => moves<2>,
        Move { .. } => moves<3>,
    }
    Loads {
        Load { count: 1, .. } => load<1>,
        Load { count: 2, .. } => load<2>,
        Load { .. } => load<3>,
    }
    Saves {
        Save { count: 1, .. } => save<1>,
        Save { count: 2, .. } => save<2>,
        Save { .. } => save<3>,
    }
    Frames {
        Allocate { .. } => allocate,
        AllocateSave { count: 1, .. } => allocate_save<1>,
        AllocateSave { count: 2, .. } => allocate_save<2>,
        AllocateSave { .. } => allocate_save<3>,
    }
    Sums {
        Add { .. } => add,
        Subtract { .. } => subtract,
        AddConstant { .. } => add_constant,
    }
    Tests {
        Compare { .. } => compare,
        CompareConstant { .. } => compare_constant,
        Identical { .. } => identical,
        IdenticalConstant { .. } => identical_constant,
        HasType { .. } => has_type,
    }
    Wakes {
        Wake { .. } => wake,
    }
    Cuts {
        Commit { .. } => commit,
        Cut { .. } => cut,
    }
    Marks {
        Choice { .. } => choice,
        EntryLevel { .. } => entry_level,
        Level { .. } => level,
        SetContext { .. } => set_context,
    }
    Calls {
        Call { .. } => call,
        Execute { .. } => execute,
        DeallocateExecute { .. } => deallocate_execute,
    }
    Exits {
        Execute { .. } => execute,
        Proceed => proceed,
        DeallocateProceed => deallocate_proceed,
    }
    Others {
        Neck { arity: 1 } => neck<1>,
        Neck { arity: 2 } => neck<2>,
        Neck { arity: 3 } => neck<3>,
        Neck { arity: 4 } => neck<4>,
        Neck { arity: 5 } => neck<5>,
        Neck { .. } => neck<ANY_ARITY>,
        Binary { function: BinaryId::MULTIPLY, .. } => binary<MULTIPLY>,
        Binary { function: BinaryId::INTEGER_DIVIDE, .. } => binary<DIVIDE>,
        Binary { function: BinaryId::MODULO, .. } => binary<MODULO>,
        Binary { .. } => binary<ANY_FUNCTION>,
        BinaryConstant { function: BinaryId::MULTIPLY, .. } => binary_constant<MULTIPLY>,
        BinaryConstant { function: BinaryId::INTEGER_DIVIDE, .. } => binary_constant<DIVIDE>,
        BinaryConstant { function: BinaryId::MODULO, .. } => binary_constant<MODULO>,
        BinaryConstant { .. } => binary_constant<ANY_FUNCTION>,
        Evaluate { .. } => evaluate,
        Order { .. } => order,
        Argument { .. } => argument,
        PutFloat { .. } => put_float,
        Deallocate => deallocate,
    }
}

type Matcher = fn(&[Instruction]) -> Option<Handler>;

fn fused<Pattern: Run>(code: &[Instruction]) -> Option<Handler> {
    Pattern::handler::<Dispatch>(code.get(..Pattern::LENGTH)?)
}

/// The patterns that start with this instruction's group, longest first, and last the group alone.
fn patterns(first: &Instruction) -> &'static [Matcher] {
    macro_rules! list {
        ($($pattern:ty),*) => { &[$(fused::<$pattern>),*] };
    }
    match first {
        GetStruct { .. } | GetList { .. } | PutStruct { .. } | PutList { .. } => {
            list![Arguments<Arguments<Structures>>, Arguments<Structures>, Structures]
        }
        UnifyVariable { .. } | UnifyVariables { .. } | UnifyValue { .. } | UnifyConstant { .. } => {
            list![Arguments<Arguments>, Exits<Arguments>, Arguments]
        }
        GetConstant { .. } | GetValue { .. } | GetListVariables { .. } | GetListValueVariable { .. } => {
            list![Matches<Matches>, Exits<Matches>, Cuts<Matches>, Matches]
        }
        PutVariable { .. } | PutConstant { .. } | PutPair { .. } => {
            list![Calls<Puts>, Puts<Puts>, Saves<Puts>, Frames<Puts>, Puts]
        }
        Move { .. } => list![Calls<Moves>, Moves<Moves>, Loads<Moves>, Moves],
        Load { .. } => list![Calls<Loads>, Loads<Loads>, Sums<Loads>, Cuts<Loads>, Loads],
        Save { .. } => list![Calls<Saves>, Moves<Saves>, Loads<Saves>, Saves],
        Allocate { .. } | AllocateSave { .. } => list![Calls<Frames>, Saves<Frames>, Moves<Frames>, Frames],
        Add { .. } | Subtract { .. } | AddConstant { .. } => {
            list![Tests<Sums>, Matches<Sums>, Calls<Sums>, Sums<Sums>, Sums]
        }
        Compare { .. } | CompareConstant { .. } | Identical { .. } | IdenticalConstant { .. } | HasType { .. } => {
            list![Cuts<Tests>, Tests]
        }
        Wake { .. } => list![Cuts<Tests<Wakes>>, Tests<Sums<Wakes>>, Tests<Wakes>, Sums<Wakes>, Wakes],
        Commit { .. } | Cut { .. } => list![Exits<Cuts>, Cuts],
        Choice { .. } | EntryLevel { .. } | Level { .. } | SetContext { .. } => {
            list![Calls<Marks>, Marks<Marks>, Marks]
        }
        _ => list![Calls, Exits, Others],
    }
}

/// The handler for the instruction at `position` of a whole piece of code.
pub fn handler_for(code: &[Instruction], position: usize) -> Handler {
    let first = code[position];
    if let SwitchList { register: switched, list, .. } = first
        && let GetListVariables { register, .. } = code[position.wrapping_add_signed(list as isize)]
        && register == switched
    {
        return switch_and_split_list;
    }
    patterns(&first).iter().find_map(|matcher| matcher(&code[position..])).unwrap_or_else(|| alone(first))
}

/// The handler that runs just this instruction.
#[cfg(jit)]
pub fn unfused_handler_for(instruction: Instruction) -> Handler {
    patterns(&instruction).iter().find_map(|matcher| matcher(&[instruction])).unwrap_or_else(|| alone(instruction))
}

/// A handler that deals with every case of this instruction and then returns, so that native code can call it.
#[cfg(jit)]
pub fn general_handler_for(instruction: Instruction) -> Option<Handler> {
    Some(match instruction {
        Add { .. } | Subtract { .. } | AddConstant { .. } => calculate_slowly,
        Binary { .. } | BinaryConstant { .. } | Unary { .. } | Evaluate { .. } => calculate_slowly,
        Compare { .. } | CompareConstant { .. } | Order { .. } | Identical { .. } | HasType { .. } => test_slowly,
        PutTerm { .. } | Qualify { .. } | Inline { .. } | SoftCut { .. } => alone(instruction),
        OpenBag { .. } | AddToBag { .. } | CloseBag { .. } => alone(instruction),
        _ => return None,
    })
}

/// For an instruction that is in no group.
fn alone(instruction: Instruction) -> Handler {
    match instruction {
        PutTerm { .. } => put_term,
        Qualify { .. } => qualify,
        Unary { .. } => calculate_slowly,
        CallClosure { .. } => call_closure,
        ExecuteClosure { .. } => execute_closure,
        Inline { arity, .. } => {
            [inline::<0>, inline::<1>, inline::<2>, inline::<3>, inline::<4>, inline::<5>][usize::from(arity)]
        }
        Interpret { .. } => interpret,
        TryUnify { .. } => try_unify,
        MayMatch { .. } => may_match,
        Switch { .. } => switch,
        SwitchList { .. } => switch_list,
        SwitchOrder { .. } => switch_order,
        Try { .. } => try_clause,
        Retry { arity: 1 } => retry::<1>,
        Retry { arity: 2 } => retry::<2>,
        Retry { arity: 3 } => retry::<3>,
        Retry { arity: 4 } => retry::<4>,
        Retry { arity: 5 } => retry::<5>,
        Retry { .. } => retry::<ANY_ARITY>,
        Jump { .. } => jump,
        Fail => fail,
        Label { .. } => next_arm,
        SoftCut { .. } => soft_cut,
        OpenBag { .. } => open_bag,
        AddToBag { .. } => add_to_bag,
        CloseBag { .. } => close_bag,
        other => unreachable!("{other:?} is in a group, or is not compiled"),
    }
}
