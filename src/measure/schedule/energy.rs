//! Work for each joule. A power sensor averages over up to a second, and in a round many cases take turns within that
//! time. So here each case runs alone.

use super::recording::Recording;
use super::rounds::Observer;
use crate::analysis::{estimate, stats, telemetry};
use crate::error::Result;
use crate::gpu::Fault;
use crate::measure::protocol::{Answer, Reply, Request, Sizing, Worker, out_of_turn};
use crate::results::{CaseResult, Sensed, Unit};
use crate::workload::Timing;
use std::ops::RangeInclusive;
use std::time::SystemTime;

/// The seconds of one request, well within any sensible `--timeout`.
const SLICE: f64 = 0.25;

/// The first slices only fill the sensor's average.
const SLICES_TO_FILL: usize = 5;

/// A slow sensor is read seldom, so the case goes on until it has enough readings.
const SLICES_TO_READ: RangeInclusive<usize> = 4..=24;
const LEAST_READINGS: usize = 3;

/// Samples are lengthened towards this many seconds, so that little time goes between them.
const SAMPLE_SECONDS: f64 = 0.008;

/// Below this share of the case's own rate, the energy would be that of its set-up or of an idle device.
const LEAST_SHARE: f64 = 0.85;

/// Fills in each measured case's power and work for each joule.
pub fn measure_energy<W: Worker>(recording: &mut Recording<W>, observer: &dyn Observer) -> Result<()> {
    let cases = &recording.results.cases;
    let is_due = |case: &CaseResult| {
        let is_the_devices = case.rounds.last().is_some_and(|round| round.timing == Timing::Device);
        is_the_devices && case.figure().is_some() && case.telemetry.watts.is_none()
    };
    let due: Vec<usize> = (0..cases.len()).filter(|place| is_due(&cases[*place])).collect();
    if !due.is_empty() {
        observer.begin_stage("energy", due.len());
    }
    let ended = due.into_iter().try_for_each(|place| {
        observer.working_on(&recording.results.cases[place].id);
        match run_alone(&mut recording.worker, &mut recording.results.cases[place])? {
            Ok(()) => {}
            Err(fault @ Fault::Invalid(_)) => recording.give_up(place, &fault),
            Err(_) => recording.worker.retire(),
        }
        observer.advance(1);
        recording.save_if_due()
    });
    recording.worker.retire();
    recording.save().and(ended)
}

fn run_alone(worker: &mut dyn Worker, case: &mut CaseResult) -> Answer<()> {
    let (Some(round), Some(figure)) = (case.rounds.last(), case.figure()) else { return Ok(Ok(())) };
    let seconds = estimate::fixed_and_working_seconds(round).map_or(SAMPLE_SECONDS, |(fixed, working)| fixed + working);
    let sizing = Sizing::Known(round.size, (SAMPLE_SECONDS / seconds).clamp(1.0, 4.0));
    if let Err(fault) = worker.ask(&Request::Load { id: case.id.clone(), sizing, held: 0 })? {
        return Ok(Err(fault));
    }
    let (mut began, mut work, mut seconds) = (SystemTime::now(), 0.0, 0.0);
    let (mut readings, mut watts) = (Vec::new(), Vec::new());
    for slice in 0..SLICES_TO_FILL + SLICES_TO_READ.end() {
        if slice == SLICES_TO_FILL {
            (began, work, seconds) = (SystemTime::now(), 0.0, 0.0);
        }
        match worker.ask(&Request::Hold { id: case.id.clone(), seconds: SLICE })? {
            Ok(Reply::Held { work: done, seconds: taken }) => (work, seconds) = (work + done, seconds + taken),
            Ok(_) => return Err(out_of_turn()),
            Err(fault) => return Ok(Err(fault)),
        }
        if slice + 1 >= SLICES_TO_FILL + SLICES_TO_READ.start() {
            readings.extend(worker.readings(&(began..SystemTime::now())).into_iter().flat_map(|found| found.all));
            watts = readings.iter().filter_map(|sensed| sensed.watts).collect();
            if watts.len() >= LEAST_READINGS {
                break;
            }
        }
    }
    let watts = (watts.len() >= LEAST_READINGS).then(|| stats::mean(&watts));
    // A device that throttles under the longer load is still fully busy.
    let Sensed { shader_hz, .. } = telemetry::typical(&readings);
    let slowing = shader_hz.zip(case.telemetry.shader_hz).map_or(1.0, |(now, before)| (now / before).min(1.0));
    let usual = if case.unit == Unit::Seconds { 1.0 / figure.value } else { figure.value };
    let rate = Some(work / seconds).filter(|rate| *rate >= LEAST_SHARE * slowing * usual);
    case.telemetry.watts = watts;
    case.telemetry.work_per_joule = rate.zip(watts).map(|(rate, watts)| rate / watts);
    Ok(worker.ask(&Request::UnloadAll)?.map(drop))
}
