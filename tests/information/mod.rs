//! Information theory, and the papers of Raginsky & Anastasio and of Plumbley.

mod channels;
mod colliculus;
mod ensembles;
mod estimators;
mod laws;
mod metrics;
mod plumbley;
mod raginsky_anastasio;
mod refusals;
