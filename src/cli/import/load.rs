//! Streams chunks into a table: one thread reads ahead, and every core parses.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::bail;
use harrowdb::prelude::*;
use harrowdb::{JobError, Report};
use rayon::prelude::*;

use super::rejects::{BadLine, Rejects};
use super::text::{Chunk, Chunks};
use crate::cli::interrupt;

const CHUNKS_PER_THREAD: usize = 2;
/// How soon Ctrl-C is noticed while the input is silent.
const PATIENCE: Duration = Duration::from_millis(50);

/// Turns one format's records into puts.
pub trait Parser: Send + Sync {
    /// What a chunk adds to the knowledge of the whole file.
    type Findings: Send;

    fn parse(&self, chunk: &Chunk) -> Parsed<Self::Findings>;

    /// Called for each chunk, in the file's order.
    fn absorb(&mut self, findings: Self::Findings) -> anyhow::Result<()>;

    /// Called at the end of the file, while the import can still fail.
    fn finish(&mut self) -> anyhow::Result<()>;
}

pub struct Parsed<F> {
    pub puts: Vec<Put>,
    pub bad_lines: Vec<BadLine>,
    pub findings: F,
}

/// Loads `first` and all that follows it, or nothing.
pub fn load(
    table: &Table,
    first: Chunk,
    rest: Chunks,
    parser: &mut impl Parser,
    rejects: &mut Rejects,
) -> anyhow::Result<Report> {
    let incoming = Some(read_ahead(first, rest)?);
    let stream = Mutex::new(Some(Puts {
        incoming,
        parser,
        rejects,
        ready: Vec::new().into_iter().flatten(),
    }));
    let take_stream = |()| stream.lock().ok().and_then(|mut stream| stream.take());
    // One partition keeps the file's order, so that the later line wins.
    let puts = parallelize([()])
        .filter_map(take_stream)
        .flat_map(|puts| puts)
        .try_map(|put| put.map_err(|error| format!("{error:#}")));
    let context = Context::builder().cancel_token(interrupt::cancel_token()).build()?;
    context.install(|| puts.bulk_load(table)).map_err(|error: JobError| match interrupt::check() {
        Ok(()) => anyhow::Error::from_boxed(error.into_cause()),
        Err(interrupted) => interrupted.into(),
    })
}

/// Ends with `None` or an error. The thread is not joined, since a silent pipe would hold it.
fn read_ahead(
    first: Chunk,
    mut rest: Chunks,
) -> std::io::Result<Receiver<anyhow::Result<Option<Chunk>>>> {
    let (sender, receiver) = mpsc::sync_channel(batch_size());
    std::thread::Builder::new().spawn(move || {
        let mut next = Ok(Some(first));
        while matches!(next, Ok(Some(_))) {
            sender.send(next).ok()?;
            next = rest.read();
        }
        sender.send(next).ok()
    })?;
    Ok(receiver)
}

fn batch_size() -> usize {
    CHUNKS_PER_THREAD * rayon::current_num_threads()
}

struct Puts<'a, P> {
    /// `None` once the file has ended.
    incoming: Option<Receiver<anyhow::Result<Option<Chunk>>>>,
    parser: &'a mut P,
    rejects: &'a mut Rejects,
    ready: std::iter::Flatten<std::vec::IntoIter<Vec<Put>>>,
}

impl<P: Parser> Puts<'_, P> {
    fn parse_batch(&mut self) -> anyhow::Result<()> {
        let mut chunks = Vec::new();
        let received = self.receive(&mut chunks);
        let parser = &*self.parser;
        let parsed: Vec<_> = chunks.into_par_iter().map(|chunk| parser.parse(&chunk)).collect();
        let mut ready = Vec::new();
        for Parsed { puts, bad_lines, findings } in parsed {
            bad_lines.into_iter().try_for_each(|line| self.rejects.add(line))?;
            self.parser.absorb(findings)?;
            ready.push(puts);
        }
        // Only now, so that the file's first fault is the one reported.
        received?;
        self.ready = ready.into_iter().flatten();
        if self.incoming.is_none() {
            self.parser.finish()?;
            self.rejects.finish()?;
        }
        Ok(())
    }

    fn receive(&mut self, chunks: &mut Vec<Chunk>) -> anyhow::Result<()> {
        while let Some(incoming) = self.incoming.as_ref().filter(|_| chunks.len() < batch_size()) {
            interrupt::check()?;
            match incoming.recv_timeout(PATIENCE) {
                Ok(next) => match next? {
                    Some(chunk) => chunks.push(chunk),
                    None => self.incoming = None,
                },
                Err(RecvTimeoutError::Timeout) if chunks.is_empty() => {}
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => {
                    bail!("reading stopped before the end of the file")
                }
            }
        }
        Ok(())
    }
}

impl<P: Parser> Iterator for Puts<'_, P> {
    type Item = anyhow::Result<Put>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(put) = self.ready.next() {
                return Some(Ok(put));
            }
            self.incoming.as_ref()?;
            if let Err(error) = self.parse_batch() {
                return Some(Err(error));
            }
        }
    }
}
