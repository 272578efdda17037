"""One solve: a case in, a result out."""
