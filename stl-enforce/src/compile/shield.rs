//! From a spec with a period to its shield.

use super::parts::parts_of;
use crate::options::FINEST_TICK;
use crate::{Interpolation, Options};
use stl_shield::Shield;
use stl_shield::internal::{Conjunct, Refusal};
use stl_syntax::{Diagnostic, Spec, Time};

pub(crate) fn shield_of(spec: &Spec, period: Time, options: &Options) -> Result<Shield, Vec<Refusal>> {
    let refused =
        |error: Diagnostic| vec![Refusal { diagnostic: error.into(), rules: (0..spec.rules().len()).collect() }];
    let is_other = |time: Time| time != FINEST_TICK && time != period;
    let conflicts = [
        (
            options.interpolation == Interpolation::Linear,
            "a spec with a period sees no signal between its ticks, so it cannot be linear",
        ),
        (is_other(options.row_spacing), "the rows are given another period than the spec"),
        (is_other(options.tick), "a spec with a period has no other tick"),
    ];
    if let Some((_, conflict)) = conflicts.into_iter().find(|(applies, _)| *applies) {
        let error =
            Diagnostic::error("bad-option", conflict).with_label(spec.period_span().unwrap_or_default(), "the period");
        return Err(refused(error.with_help("leave out `--interpolation`, `--period` and `--tick`")));
    }
    let parts = parts_of(spec, options).map_err(refused)?;
    let conjuncts = parts.into_iter().filter_map(|part| Some(Conjunct { rule: part.rule?, formula: part.formula }));
    Shield::compile(spec, &conjuncts.collect::<Vec<_>>(), &options.settings)
}
