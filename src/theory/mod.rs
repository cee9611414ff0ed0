//! The papers' closed forms.
