//! Masks each text of a result that a suite or a server had a hand in.

use super::Secrets;
use crate::report::{Evidence, Finding, Report, ScenarioResult};

impl Secrets {
    /// Scenarios are masked again, since a later one may have shown what is secret in an earlier one.
    pub fn mask_report(&self, report: &mut Report) {
        let own = report.reason.iter_mut().chain(&mut report.api_version).chain([&mut report.target]);
        self.mask_each(own.chain(report.vars.values_mut()));
        report.findings.iter_mut().for_each(|finding| self.mask_finding(finding));
        report.scenarios.iter_mut().for_each(|scenario| self.mask_scenario(scenario));
    }

    pub fn mask_scenario(&self, scenario: &mut ScenarioResult) {
        let untried = scenario.untried.iter_mut().map(|untried| &mut untried.reason);
        self.mask_each(untried.chain(&mut scenario.reason).chain(&mut scenario.notes).chain(&mut scenario.left_behind));
        self.mask_each(scenario.operations.iter_mut().flatten());
        scenario.findings.iter_mut().for_each(|finding| self.mask_finding(finding));
    }

    fn mask_finding(&self, finding: &mut Finding) {
        self.mask_each(
            [&mut finding.message, &mut finding.source_line, &mut finding.curl].into_iter().chain(&mut finding.notes),
        );
        for Evidence { label, url, request_headers, request_body, response_headers, response_body, .. } in
            &mut finding.evidence
        {
            let headers = request_headers.iter_mut().chain(response_headers).map(|(_, value)| value);
            self.mask_each(headers.chain(request_body).chain([label, url, response_body]));
        }
        for difference in finding.comparison.iter_mut().flat_map(|comparison| &mut comparison.differences) {
            self.mask_each([&mut difference.path].into_iter().chain(&mut difference.left).chain(&mut difference.right));
        }
        for page in finding.walk.iter_mut().flat_map(|walk| &mut walk.pages) {
            self.mask_each(page.ids.iter_mut().chain(&mut page.marked).chain(&mut page.lost));
        }
    }

    fn mask_each<'t>(&self, texts: impl Iterator<Item = &'t mut String>) {
        texts.for_each(|text| *text = self.mask(text));
    }
}
