//! Copies ownership, permissions and extended attributes from a file to its replacement.

use std::fs::File;

/// Copies the owner, permissions and extended attributes (including the ACL) of `old` to `new`.
/// Returns whether `new` can transparently replace `old`: all were copied, and `old` has no other
/// hard links.
#[cfg(target_os = "linux")]
pub fn copy_metadata(new: &File, old: &File) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};

    old.metadata().is_ok_and(|metadata| {
        metadata.nlink() == 1
            && fchown(new, Some(metadata.uid()), Some(metadata.gid())).is_ok()
            && copy_attributes(new, old).is_ok()
            && new.set_permissions(metadata.permissions()).is_ok()
    })
}

/// Returns `false`: on other systems, ACLs are stored where this code cannot copy them.
#[cfg(not(target_os = "linux"))]
pub fn copy_metadata(_new: &File, _old: &File) -> bool {
    false
}

#[cfg(target_os = "linux")]
fn copy_attributes(new: &File, old: &File) -> rustix::io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr};

    let (inherited, required) = (read_attributes(new)?, read_attributes(old)?);
    for name in inherited.keys().filter(|&name| !required.contains_key(name)) {
        fremovexattr(new, name.as_slice())?;
    }
    for (name, value) in required.iter().filter(|&(name, value)| inherited.get(name) != Some(value))
    {
        fsetxattr(new, name.as_slice(), value, XattrFlags::empty())?;
    }
    Ok(())
}

#[cfg(target_os = "linux")]
fn read_attributes(
    file: &File,
) -> rustix::io::Result<std::collections::BTreeMap<Vec<u8>, Vec<u8>>> {
    /// The kernel's size limit for the list of names, and for each value.
    const MAX_XATTR_BYTES: usize = 64 << 10;

    let (mut names, mut value) = (vec![0; MAX_XATTR_BYTES], vec![0; MAX_XATTR_BYTES]);
    let length = match rustix::fs::flistxattr(file, &mut names[..]) {
        Err(rustix::io::Errno::NOTSUP) => 0,
        result => result?,
    };
    let read_attribute = |name: &[u8]| {
        let length = rustix::fs::fgetxattr(file, name, &mut value[..])?;
        Ok((name.to_vec(), value[..length].to_vec()))
    };
    names[..length]
        .split(|&byte| byte == 0)
        .filter(|name| !name.is_empty())
        .map(read_attribute)
        .collect()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::unix::fs::{MetadataExt, fchown};

    use rustix::fs::{XattrFlags, fsetxattr};

    use super::*;

    #[test]
    fn preserves_owner_acl_and_attributes() {
        let file = tempfile::NamedTempFile::new().unwrap();
        // ACL entries (tag, permissions, id) for the owner, user 1234, group, mask and others.
        let entries = [(1, 6, !0), (2, 6, 1234), (4, 4, !0), (16, 6, !0), (32, 0, !0)];
        let words = entries
            .into_iter()
            .flat_map(|(tag, permissions, id): (u32, u32, u32)| [tag | permissions << 16, id]);
        let acl: Vec<u8> = [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect();
        // Best effort: each call depends on file system support and the user's privileges.
        let _ = fsetxattr(file.as_file(), "system.posix_acl_access", &acl, XattrFlags::empty());
        let _ = fsetxattr(file.as_file(), "user.district", b"north", XattrFlags::empty());
        let _ = fchown(file.as_file(), Some(1234), Some(1234));
        let read_metadata = || {
            let file = File::open(file.path()).unwrap();
            let metadata = file.metadata().unwrap();
            (metadata.uid(), metadata.gid(), metadata.mode(), read_attributes(&file).unwrap())
        };
        let expected = read_metadata();
        crate::io::save::write_file(file.path(), b"new").unwrap();
        assert_eq!(read_metadata(), expected);
        assert_eq!(std::fs::read(file.path()).unwrap(), b"new");
    }
}
