//! What a run leaves behind: series, fields, checkpoints, figures and reports.
