id-book-note-too-long = an id is too long to be stored
media-store-too-large = a file cannot be given a URL, as it is larger than { $limit }
    .hint = Have the sender give a URL in place of the content
media-store-no-random = a file cannot be given a URL, as the system gives no random numbers: { $error }
    .hint = Check that the system's source of random numbers is not blocked, as by a sandbox
media-store-not-base64 = a file cannot be given a URL, as its content is not valid base64
    .hint = Check the program that sent it
media-store-expired = the file behind this URL has expired; files are kept for 10 minutes
