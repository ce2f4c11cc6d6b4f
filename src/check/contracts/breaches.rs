//! Makes one finding of all the ways in which the contracts of a predicate are broken.

use super::contract::Contract;
use crate::check::checker::Checker;
use crate::check::finding::Finding;
use crate::program::PredicateId;
use crate::syntax::Location;
use std::collections::BTreeMap;

/// How many of the other places a finding lists.
const MAX_LISTED: usize = 5;

/// The breaches so far, by predicate.
pub type Breaches = BTreeMap<PredicateId, Breach>;

/// The places that are at odds with the contracts of one predicate.
pub struct Breach {
    /// Where the first of the broken contracts stands.
    contract: Location,
    /// The first few, each as a finding of its own.
    findings: Vec<Finding>,
    count: usize,
}

impl Checker<'_> {
    /// Records that a contract is broken, unless a comment at that place allows it.
    pub(super) fn add_breach(&mut self, breaches: &mut Breaches, contract: &Contract, finding: Finding) {
        if self.findings.texts.allows(&finding.location, finding.code) {
            return;
        }
        let new_breach = || Breach { contract: contract.location.clone(), findings: Vec::new(), count: 0 };
        let breach = breaches.entry(contract.predicate).or_insert_with(new_breach);
        breach.count += 1;

        // What is wrong with the contract itself says most, so it goes first.
        let is_at_contract = finding.location == contract.location;
        if is_at_contract && breach.findings.first().is_none_or(|first| first.location != breach.contract) {
            breach.contract = contract.location.clone();
            breach.findings.insert(0, finding);
        } else if breach.findings.len() < MAX_LISTED {
            breach.findings.push(finding);
        }
    }

    /// One place that disagrees with a contract is reported itself. If several do, the finding is at the contract.
    pub(in crate::check) fn report_breaches(&mut self, breaches: Breaches) {
        for Breach { contract, findings, count } in breaches.into_values() {
            let mut findings = findings.into_iter();
            let Some(mut first) = findings.next() else { continue };
            if count > 1 && first.location != contract {
                let location = std::mem::replace(&mut first.location, contract);
                let label = std::mem::take(&mut first.message);
                first.message = format!("this is contradicted at {count} places, and may be out of date: {label}");
                first.trail = vec![(location, label)];
            }
            first.trail.extend(findings.map(|other| (other.location, other.message)));
            self.findings.add(first);
        }
    }
}
