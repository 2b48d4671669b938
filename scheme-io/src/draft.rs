//! A file is written under another name and then renamed, so it is whole or absent.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// The most symbolic links in a chain.
const LINKS: usize = 40;

/// A new file beside its target. It is removed unless it is finished.
pub struct Draft {
    target: PathBuf,
    ticket: u32,
    /// Whether this process has made the file, and has not renamed it yet.
    is_own: bool,
}

impl Draft {
    /// Makes an empty one, with the target's permissions. A link is followed, so that it stays a link.
    pub fn create(path: &Path) -> io::Result<Draft> {
        let target = followed(path)?;
        let old = fs::metadata(&target).ok();
        if let Some(old) = &old {
            check_replaceable(&target, old)?;
        }
        let mut draft = Draft { target, ticket: 0, is_own: false };
        // Process numbers repeat among containers and machines that share a folder, so the name is random.
        let file = loop {
            draft.ticket = RandomState::new().hash_one(std::process::id()) as u32;
            match File::create_new(draft.path()) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => continue,
                created => break created?,
            }
        };
        draft.is_own = true;
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    /// What another process needs to write to this one too.
    pub fn ticket(&self) -> u32 {
        self.ticket
    }

    /// That of another process, which finishes or removes it.
    pub fn join(path: &Path, ticket: u32) -> io::Result<Draft> {
        Ok(Draft { target: followed(path)?, ticket, is_own: false })
    }

    fn path(&self) -> PathBuf {
        self.target.with_file_name(format!(".scheme-{:08x}.tmp", self.ticket))
    }

    /// Writes some of it, and waits until that is on the disk.
    pub fn fill(&self, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, File::options().write(true).open(self.path())?);
        content(&mut out)?;
        out.flush()?;
        out.get_ref().sync_all()
    }

    /// Puts it in the target's place, if this process has made it.
    pub fn finish(mut self) -> io::Result<()> {
        if !self.is_own {
            return Ok(());
        }
        fs::rename(self.path(), &self.target)?;
        self.is_own = false;
        sync_folder(&self.target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if self.is_own {
            let _ = fs::remove_file(self.path());
        }
    }
}

/// Replaces a file once the new one is whole.
pub fn replace(path: &Path, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> io::Result<()> {
    let draft = Draft::create(path)?;
    draft.fill(content)?;
    draft.finish()
}

/// The end of a chain of links, which need not exist.
fn followed(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::Error::other("it is a loop of symbolic links"))
}

/// A rename asks only the folder, and would replace a file that its owner has protected.
fn check_replaceable(target: &Path, old: &fs::Metadata) -> io::Result<()> {
    if !old.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let opened = File::options().write(true).open(target);
    if old.permissions().readonly() || opened.is_err_and(|cause| cause.kind() == ErrorKind::PermissionDenied)
    {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
    }
    Ok(())
}

/// A new name lasts through a loss of power only once its folder is on the disk. Some systems cannot be asked for that.
fn sync_folder(file: &Path) -> io::Result<()> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let Ok(folder) = File::open(folder) else { return Ok(()) };
    folder.sync_all().or_else(|cause| match cause.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(cause),
    })
}
