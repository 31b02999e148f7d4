//! Crash-safe file writes: a crash or a full disk never loses both the old and the new content.

mod metadata;

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

/// Creates or replaces the file at `path`, preserving its owner, permissions, extended attributes
/// and links. A complete copy of the old or the new content is on disk at all times.
pub fn write_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    replace_content(path, bytes)
        .map_err(|error| io::Error::new(error.kind(), super::format_io_error(&error)))
}

fn replace_content(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // An inherited descriptor, as in `-o /dev/stdout >> log`, is appended to, not replaced.
    match follow_symlinks(path).find_map(|link| parse_descriptor_path(&link)) {
        Some(1) => return io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        Some(2) => return io::stderr().write_all(bytes),
        Some(_) => return OpenOptions::new().append(true).open(path)?.write_all(bytes),
        None if fs::metadata(path).is_ok_and(|old| !old.is_file()) => {
            return fs::write(path, bytes);
        }
        None => {}
    }
    let target = follow_symlinks(path).last().unwrap_or_default();
    let old = open_existing_for_write(&target)?;
    let mut builder = Builder::new();
    #[cfg(unix)]
    if old.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let temp_file = write_sibling_temp_file(builder, &target, bytes)?;
    if let Some(old) = old.filter(|old| !metadata::copy_metadata(temp_file.as_file(), old)) {
        return overwrite_in_place(old, &target, temp_file, bytes);
    }
    temp_file.as_file().sync_all()?;
    temp_file.persist(&target)?;
    sync_parent_directory(&target);
    Ok(())
}

/// Returns whether [`write_file`] would send its bytes to a device, a pipe or an inherited
/// descriptor, and so replace no content.
pub fn is_stream(path: &Path) -> bool {
    follow_symlinks(path).any(|link| parse_descriptor_path(&link).is_some())
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Opens `target` for writing, or returns `None` if it does not exist. This enforces write
/// permission, which a rename over the file would not.
fn open_existing_for_write(target: &Path) -> io::Result<Option<File>> {
    match fs::metadata(target) {
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"))
        }
        Ok(_) => OpenOptions::new().write(true).open(target).map(Some),
        Err(_) => Ok(None),
    }
}

/// Overwrites `old` in place, for when a rename would lose its metadata or hard links. Until that
/// completes, `temp_file` is kept as a full backup under a visible name next to `target`.
fn overwrite_in_place(
    mut old: File,
    target: &Path,
    temp_file: NamedTempFile,
    bytes: &[u8],
) -> io::Result<()> {
    temp_file.as_file().sync_all()?;
    let name = target.file_name().unwrap_or_default().display();
    let unique_suffix = temp_file.path().file_name().unwrap_or_default().display();
    let backup_path = target.with_file_name(format!("{name}{unique_suffix}"));
    temp_file.persist_noclobber(&backup_path)?;
    sync_parent_directory(target);
    // Append the bytes past `old_length` first, so that a full disk leaves the old content intact.
    let old_length = old.seek(SeekFrom::End(0))?;
    let (head, tail) = bytes.split_at(bytes.len().min(old_length as usize));
    if let Err(error) = old.write_all(tail) {
        old.set_len(old_length)?;
        fs::remove_file(&backup_path)?;
        return Err(error);
    }
    let mut write_head = || {
        old.rewind()?;
        old.write_all(head)?;
        old.set_len(bytes.len() as u64)?;
        old.sync_all()
    };
    write_head().map_err(|error| {
        let (cause, backup_path) = (super::format_io_error(&error), backup_path.display());
        io::Error::new(error.kind(), format!("{cause}; the full text is in {backup_path}"))
    })?;
    // The save has succeeded even if the backup cannot be removed.
    let _ = fs::remove_file(&backup_path);
    Ok(())
}

/// Makes the directory entry of `file` durable. Ignores errors, because not every system can sync
/// a directory and the file is already written.
fn sync_parent_directory(file: &Path) {
    let _ = File::open(get_parent_directory(file)).and_then(|directory| directory.sync_all());
}

/// Atomically replaces `path` with a file that only its owner can read. Skips `fsync`, so it is
/// fast enough to run after every edit, and survives any failure except power loss.
pub fn write_private(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_sibling_temp_file(Builder::new(), path, bytes)?.persist(path)?;
    Ok(())
}

fn write_sibling_temp_file(
    mut builder: Builder<'_, '_>,
    target: &Path,
    bytes: &[u8],
) -> io::Result<NamedTempFile> {
    let directory = get_parent_directory(target);
    let mut temp_file = builder
        .prefix(".roadcrew-")
        .tempfile_in(directory)
        .map_err(|error| create_directory_error(directory, error.kind()))?;
    temp_file.as_file_mut().write_all(bytes)?;
    Ok(temp_file)
}

/// Creates an error that names `directory`. Errors from `tempfile` name the temporary file, which
/// the user does not know.
fn create_directory_error(directory: &Path, kind: ErrorKind) -> io::Error {
    let absolute_path = std::path::absolute(directory).unwrap_or(directory.into());
    match kind {
        ErrorKind::NotFound | ErrorKind::NotADirectory => {
            io::Error::new(kind, format!("there is no directory {}", directory.display()))
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            io::Error::new(kind, format!("the directory {} is read-only", absolute_path.display()))
        }
        _ => kind.into(),
    }
}

pub fn get_parent_directory(path: &Path) -> &Path {
    path.parent().filter(|directory| directory != &Path::new("")).unwrap_or(Path::new("."))
}

/// Yields `path` and each successive symlink target. Unlike with `canonicalize`, the final target
/// need not exist.
fn follow_symlinks(path: &Path) -> impl Iterator<Item = PathBuf> {
    let read_target = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), read_target).take(40)
}

/// Returns the file descriptor that `path` refers to, if it is a path such as `/dev/fd/1`.
fn parse_descriptor_path(path: &Path) -> Option<u32> {
    let directory = get_parent_directory(path).canonicalize().ok()?;
    let is_fd_directory =
        Path::new("/dev/fd").canonicalize().is_ok_and(|fd_directory| fd_directory == directory);
    path.file_name().filter(|_| is_fd_directory)?.to_str()?.parse().ok()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn preserves_symlink_and_permissions() {
        let directory = tempfile::tempdir().unwrap();
        let (target, link) = (directory.path().join("real"), directory.path().join("link"));
        fs::write(&target, "old").unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real", &link).unwrap();
        write_file(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&target).unwrap(), b"new");
        assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 2);
    }

    #[test]
    fn preserves_hard_links() {
        let directory = tempfile::tempdir().unwrap();
        let (first, second) = (directory.path().join("first"), directory.path().join("second"));
        fs::write(&first, "old").unwrap();
        fs::hard_link(&first, &second).unwrap();
        for text in ["a longer text", "short"] {
            write_file(&first, text.as_bytes()).unwrap();
            assert_eq!(fs::read_to_string(&second).unwrap(), text);
        }
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 2);
    }

    #[test]
    fn appends_to_inherited_descriptor() {
        let log = NamedTempFile::new().unwrap();
        fs::write(&log, "old ").unwrap();
        let raw_fd = std::os::fd::AsRawFd::as_raw_fd(log.as_file());
        write_file(Path::new(&format!("/dev/fd/{raw_fd}")), b"new").unwrap();
        assert_eq!(fs::read(&log).unwrap(), b"old new");
    }

    /// Root bypasses permission checks, so the test passes the error kind directly.
    #[test]
    fn error_names_read_only_directory() {
        let error = create_directory_error(Path::new("/srv/plans"), ErrorKind::PermissionDenied);
        assert_eq!(error.to_string(), "the directory /srv/plans is read-only");
    }

    #[test]
    fn rejects_read_only_file() {
        let file = NamedTempFile::new().unwrap();
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
        assert_eq!(
            write_file(file.path(), b"new").unwrap_err().kind(),
            ErrorKind::PermissionDenied
        );
        assert_eq!(fs::read(&file).unwrap(), b"old");
    }
}
