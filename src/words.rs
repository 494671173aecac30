//! Enumerations whose members have one fixed spelling in every language and in JSON.

/// Declares an enumeration with `as_str`, `Display` and a `FromStr` that ignores letter case.
macro_rules! words {
    (
        $(#[$meta:meta])*
        pub enum $name:ident as $noun:literal {
            $($(#[$member_meta:meta])* $member:ident = $word:literal,)+
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $name {
            $($(#[$member_meta])* $member,)+
        }

        impl $name {
            /// The fixed word for this member.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Self::$member => $word,)+
                }
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl core::str::FromStr for $name {
            type Err = $crate::ParseError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                [$(Self::$member),+]
                    .into_iter()
                    .find(|member| text.eq_ignore_ascii_case(member.as_str()))
                    .ok_or_else(|| {
                        let words = $crate::config_text::Join(&[$($word),+], ", ");
                        $crate::ParseError::new(text, $noun, format_args!("use one of {words}"))
                    })
            }
        }
    };
}
