"""Plant models of openTCS, in every version of their XML from 0.0.2 to 7."""
