//! The program as a user runs it. Results are read back from its files, through GDAL.

mod config;
mod desk;
mod faults;
mod formats;
mod inputs;
mod main_job;
mod replan;
mod rules;
mod stored;
mod study;
mod timetable;
