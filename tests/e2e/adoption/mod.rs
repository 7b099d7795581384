//! The first minute: `init`, the manual, and real servers.

mod dialects;
mod init;
mod init_documents;
mod init_honesty;
mod init_lists;
mod init_reference;
mod manual;
mod recipes;
mod servers;
