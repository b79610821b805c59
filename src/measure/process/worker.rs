//! The child process that talks to the driver, so that the parent survives whatever the driver does.

use super::affinity;
use super::tether::end_now;
use crate::error::Error;
use crate::gpu::{self, Fault, Gpu};
use crate::measure::protocol::{Opened, REPLY_MARK, Reply, Request};
use crate::measure::sample::{Live, Sampler};
use crate::suite::Catalogue;
use std::io::Write;
use std::sync::mpsc;

/// Answers the requests on standard input. `output` must be a stream that no driver writes to.
pub fn serve(mut output: Box<dyn Write>) {
    // One line, since it may become a case's reason, and without a path of the machine that built this.
    std::panic::set_hook(Box::new(|panic| {
        let words: Vec<&str> = panic.payload_as_str().unwrap_or_default().split_whitespace().collect();
        let _ = writeln!(std::io::stderr(), "internal error: {}", words.join(" "));
    }));
    let mut reply = |reply: Reply| {
        let line = format!("\n{REPLY_MARK}{}\n", serde_json::json!(reply));
        if output.write_all(line.as_bytes()).and_then(|()| output.flush()).is_err() {
            end_now();
        }
    };
    let requests = listen();
    match requests.recv() {
        Ok(Request::List(selector)) => reply(gpu::list_adapters(&selector).map_or_else(refusal, Reply::Listed)),
        Ok(Request::Open { selector, memory_mib, warm_up, opening, suite }) => {
            let catalogue = suite.map_or_else(|| Catalogue::built_in().clone(), |suite| Catalogue::of(*suite));
            let own_threads = affinity::threads();
            match Gpu::open_with(&selector, memory_mib.map(|mib| mib << 20), opening) {
                Ok(gpu) => {
                    if gpu.tuning.pin_threads {
                        affinity::pin_threads_since(&own_threads);
                    }
                    serve_device(&gpu, catalogue, warm_up, &requests, &mut reply);
                }
                Err(error) => reply(refusal(error)),
            }
        }
        Ok(Request::Watch(device)) => crate::measure::sensors::serve(&device, &requests, &mut reply),
        _ => {}
    }
}

fn refusal(error: Error) -> Reply {
    match error {
        Error::NoDevice(message) => Reply::NoDevice(message),
        other => Reply::BadInput(other.to_string()),
    }
}

/// Reads requests on a thread of its own, which notices the parent's death even while a driver hangs.
fn listen() -> mpsc::Receiver<Request> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        for line in std::io::stdin().lines().map_while(Result::ok) {
            if serde_json::from_str(&line).ok().and_then(|request| sender.send(request).ok()).is_none() {
                break;
            }
        }
        drop(sender);
        // An idle worker now closes its device in good order. A busy one is not waited for.
        std::thread::sleep(std::time::Duration::from_secs(1));
        end_now();
    });
    receiver
}

fn serve_device(
    gpu: &Gpu,
    catalogue: Catalogue,
    warm_up: bool,
    requests: &mpsc::Receiver<Request>,
    reply: &mut dyn FnMut(Reply),
) {
    let mut sampler = Sampler::new(Live::new(gpu, |id| Ok(catalogue.parse_id(id)?.workload())));
    let warm_up_fault = warm_up.then(|| sampler.warm_up()).and_then(Result::err);
    let (device, tuning, memory_mib) = (gpu.info.clone(), gpu.tuning, gpu.memory_budget >> 20);
    reply(Reply::Opened(Box::new(Opened { device, tuning, memory_mib, warm_up_fault })));
    for request in requests {
        let answer = match &request {
            Request::CanInspect => gpu.inspection_lack().map_or(Ok(Reply::Done), |lack| Err(Fault::Unsupported(lack))),
            Request::Inspect { id, with_code } => sampler.device().inspect(id, *with_code).map(Reply::Inspected),
            _ => sampler.answer(&request),
        };
        reply(answer.unwrap_or_else(Reply::Fault));
    }
}
