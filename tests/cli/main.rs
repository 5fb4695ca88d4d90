//! The program as a user runs it. Results are read back from its files, through GDAL.

mod allocation;
mod bridge;
mod config;
mod cruise;
mod examples;
mod faults;
mod fixture;
mod formats;
mod inputs;
mod limits_kept;
mod main_job;
mod manual;
mod network;
mod reading;
mod replan;
mod rules;
mod sea;
mod stored;
mod study;
mod timetable;
mod transects;
mod update;
mod weights;
mod windows;
mod writing;
