//! EPP's result codes (RFC 5730, section 3).

use matrika_value::Problem;

/// The result code of a response. A variant's strum name is its result in the request log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum ResultCode {
    #[strum(serialize = "done")]
    Success = 1000,
    NoMessages = 1300,
    #[strum(serialize = "message")]
    AckToDequeue = 1301,
    LoggedOut = 1500,
    UnknownCommand = 2000,
    #[strum(serialize = "syntax")]
    SyntaxError = 2001,
    #[strum(serialize = "use")]
    UseError = 2002,
    #[strum(serialize = "missing")]
    ParameterMissing = 2003,
    #[strum(serialize = "range")]
    ValueRangeError = 2004,
    #[strum(serialize = "value-syntax")]
    ValueSyntaxError = 2005,
    #[strum(serialize = "unknown-version")]
    UnimplementedVersion = 2100,
    UnimplementedCommand = 2101,
    UnimplementedOption = 2102,
    UnimplementedExtension = 2103,
    NotTransferable = 2106,
    #[strum(serialize = "authentication")]
    AuthenticationError = 2200,
    #[strum(serialize = "authorization")]
    AuthorizationError = 2201,
    WrongAuthinfo = 2202,
    #[strum(serialize = "not-pending")]
    NotPendingTransfer = 2301,
    #[strum(serialize = "exists")]
    ObjectExists = 2302,
    #[strum(serialize = "not-found")]
    ObjectNotFound = 2303,
    #[strum(serialize = "status")]
    StatusProhibits = 2304,
    #[strum(serialize = "association")]
    AssociationProhibits = 2305,
    #[strum(serialize = "policy")]
    ValuePolicyError = 2306,
    UnimplementedObject = 2307,
    #[strum(serialize = "failed")]
    CommandFailed = 2400,
    #[strum(serialize = "closing")]
    FailedClosing = 2500,
    AuthenticationClosing = 2501,
    #[strum(serialize = "session-limit")]
    SessionLimitExceeded = 2502,
}

impl ResultCode {
    /// Returns the code for a problem with the value of a field.
    pub fn for_problem(problem: Problem) -> Self {
        use Problem::*;
        match problem {
            Missing => Self::ParameterMissing,
            OutOfRange | Period(_) | EndsInPast | NotCurrentExpiry => Self::ValueRangeError,
            Unknown => Self::ObjectNotFound,
            TooMany(_) | TooFew(_) | Repeated | NotListed | OutsideZones | NeedlessGlue
            | UnusableAddress | MixedScripts | InternationalName => Self::ValuePolicyError,
            _ => Self::ValueSyntaxError,
        }
    }

    pub fn number(self) -> u16 {
        self as u16
    }

    /// Whether the server closes the connection after a response with this code.
    pub fn ends_session(self) -> bool {
        matches!(
            self,
            Self::LoggedOut
                | Self::FailedClosing
                | Self::AuthenticationClosing
                | Self::SessionLimitExceeded
        )
    }
}
